//! Finding and starting `plyscope-train`.

use std::{
    env,
    fs::{self, OpenOptions},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    time::Duration,
};

use plyscope_core::Error;
use plyscope_import::open_scene;
use plyscope_run::Scene;
use plyscope_system::{
    cleanup::{Group, Process},
    files::{self, Output},
    results::{Kind, ResultFolder},
    run_folder::RunFolder,
};
use serde::{Deserialize, Serialize};

/// The time that a trainer gets to write its checkpoint.
const GRACE: Duration = Duration::from_secs(6);

/// What a trainer can run on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Hardware {
    /// The devices by the names that `--device` takes. The first is the one used unless another is asked for.
    pub devices: Vec<String>,
    /// Why a GPU that is there cannot be used, and how to mend that.
    pub advice: Option<String>,
}

/// The program that trains.
#[derive(Clone, Debug)]
pub struct Trainer(PathBuf);

impl Trainer {
    /// The one that `PLYSCOPE_TRAIN` names, or else the one beside this program or on the `PATH`.
    pub fn find() -> Result<Self, Error> {
        let name = format!("plyscope-train{}", env::consts::EXE_SUFFIX);
        let program_folder = env::current_exe().ok().and_then(|program| Some(program.parent()?.to_owned()));
        let folders = program_folder
            .into_iter()
            .chain(env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect::<Vec<_>>());
        let found = match env::var_os("PLYSCOPE_TRAIN") {
            Some(path) if Path::new(&path).is_file() => Some(PathBuf::from(path)),
            Some(path) => {
                let cause = format!("PLYSCOPE_TRAIN names {}, which is no file. Mend or unset it", path.display());
                return Err(Error::Input(cause));
            }
            None => folders.map(|folder| folder.join(&name)).find(|path| path.is_file()),
        };
        let hint = "training needs plyscope-train, which is not installed. The release archive has it. In plyscope's \
                    source folder, `./run` builds it, and `LIBTORCH=$(scripts/libtorch install) cargo install --locked \
                    --path crates/train` installs it";
        let found = found.ok_or_else(|| Error::Input(hint.into()))?;
        let fetcher = found.canonicalize().unwrap_or_else(|_| found.clone()).with_file_name("get-libtorch");
        if fetcher.is_file() && !fetcher.with_file_name("libtorch").is_dir() {
            let path = fetcher.to_string_lossy();
            let command = shlex::try_quote(&path).unwrap_or_else(|_| path.clone());
            return Err(Error::Input(format!("training needs libtorch. Run {command} once, which fetches 500 MB")));
        }
        Ok(Self(found))
    }

    /// Its command, with no arguments yet.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.0);
        // libtorch's threads otherwise spin while they wait, which on a busy machine is many times slower.
        command.env("OMP_WAIT_POLICY", env::var_os("OMP_WAIT_POLICY").unwrap_or("PASSIVE".into()));
        plyscope_bridge::consent::pass_on(&mut command);
        command
    }

    /// The error of a failure to start it.
    pub fn failure(&self, error: &std::io::Error) -> Error {
        files::failure(&self.0, "start", error)
    }

    /// Asks it what it can run on. That takes a second or so.
    pub fn hardware(&self) -> Result<Hardware, Error> {
        let answer =
            self.command().arg("--devices").stdin(Stdio::null()).output().map_err(|error| self.failure(&error))?;
        serde_json::from_slice(&answer.stdout).map_err(|_| {
            let cause = String::from_utf8_lossy(&answer.stderr);
            Error::Input(format!("plyscope-train cannot start: {}. `./run` sets it up again", cause.trim()))
        })
    }

    /// Puts `scene` in a folder that has no run yet, for [`Trainer::spawn`] or [`Trainer::train`].
    pub fn prepare(scene: &Scene, folder: &RunFolder) -> Result<(), Error> {
        super::TrainingConfig::new(scene)?;
        claim_run(folder, scene).map(drop)
    }

    /// Starts or resumes the run in `folder`. It goes on when plyscope ends, and Ctrl+C spares it.
    pub fn spawn(&self, folder: &RunFolder, arguments: &[String]) -> Result<Child, Error> {
        tracing::info!(run = %folder.path().display(), "spawning a trainer");
        let mut command = self.command_for(folder, arguments)?;
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command.spawn().map_err(|error| self.failure(&error))
    }

    /// Starts or resumes the run in `folder`, and waits for it. It ends with plyscope.
    pub fn train(&self, folder: &RunFolder, arguments: &[String]) -> Result<(), Error> {
        tracing::info!(run = %folder.path().display(), "running a trainer");
        let started = Process::start(&mut self.command_for(folder, arguments)?, Group::Shared, GRACE);
        started.and_then(|mut trainer| trainer.child.wait()).map(drop).map_err(|error| self.failure(&error))
    }

    /// Its output goes to the run's log.
    fn command_for(&self, folder: &RunFolder, arguments: &[String]) -> Result<Command, Error> {
        let path = folder.log_path();
        let log = OpenOptions::new().create(true).append(true).open(&path);
        let log = log.map_err(|error| files::failure(&path, "write", &error))?;
        let mut command = self.command();
        command.args(arguments).arg("--").arg(folder.path()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
        Ok(command)
    }

    /// The last line of a run's log, which after a failure is its cause.
    pub fn last_log_line(folder: &Path) -> String {
        let log = fs::read(RunFolder::at(folder).log_path()).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let line = log.lines().rfind(|line| !line.trim().is_empty()).unwrap_or("it ended without a word");
        line.trim_start_matches("error: ").to_owned()
    }
}

/// Makes `folder` the folder of a run of `scene`, or checks that it is one, and keeps other trainers out.
pub fn claim_run(folder: &RunFolder, scene: &Scene) -> Result<ResultFolder, Error> {
    let claim = ResultFolder::claim(folder.path(), Kind::Run)?;
    // Until there are weights, nothing depends on the scene that is there.
    let has_begun = folder.exists() && folder.has_begun();
    if has_begun && let Some(difference) = open_scene(&folder.scene_path())?.training_difference(scene)? {
        return Err(Error::Input(format!(
            "{0}: the run there has {difference}. Choose another folder. Or, to go on with that changed, edit \
                 its scene.ron and run `plyscope train {0}`",
            folder.path().display()
        )));
    }
    if !has_begun {
        let path = folder.scene_path();
        Output::internal(&path)?.finish(scene.for_training().text_at(&path)?.as_bytes())?;
    }
    folder.prepare().map(|()| claim)
}
