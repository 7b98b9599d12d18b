//! `./run` and the script that fetches libtorch, with stand-ins for the tools that they call.
#![cfg(unix)]

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use tempfile::TempDir;

use crate::support::{command, folder, stand_in, text};

/// What a script of the project prints, to standard output and to standard error.
fn script(folder: &TempDir, nvidia_smi: &str, words: &str, variables: &[(&str, &str)]) -> (String, String) {
    let mut words = words.split(' ');
    let mut command = Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join(words.next().unwrap()));
    command
        .args(words)
        .env("PATH", stand_in(folder, "nvidia-smi", nvidia_smi))
        .env_remove("LIBTORCH")
        .env_remove("PLYSCOPE_TORCH");
    let output = command
        .env("XDG_CACHE_HOME", folder.path())
        .env("CARGO_TARGET_DIR", folder.path())
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    (String::from_utf8(output.stdout).unwrap().trim().into(), String::from_utf8(output.stderr).unwrap())
}

const DRIVER: &str = "echo 'GPU 0: Some GPU (UUID: GPU-0)'";
const NO_DRIVER: &str = "echo 'It cannot communicate with the driver.'; exit 9";

/// What `uname -sm` prints.
const X86_LINUX: &str = "Linux x86_64";
const ARM_LINUX: &str = "Linux aarch64";
const MACOS: &str = "Darwin arm64";

/// The CPU's libraries in `torch/lib` of PyTorch's real wheel, with those there that they need.
fn cpu_libraries(system: &str) -> Vec<&'static str> {
    let names = match system {
        MACOS => "libc10.dylib libomp.dylib libtorch.dylib libtorch_cpu.dylib",
        ARM_LINUX => {
            "libarm_compute.so libarm_compute_graph.so libc10.so libgomp.so.1 libnvpl_blas_core.so.0 \
             libnvpl_blas_lp64_gomp.so.0 libnvpl_lapack_core.so.0 libnvpl_lapack_lp64_gomp.so.0 libtorch.so \
             libtorch_cpu.so"
        }
        _ => "libc10.so libgomp.so.1 libtorch.so libtorch_cpu.so",
    };
    names.split(' ').collect()
}

/// The pip of a Python that is too old for PyTorch. It gives what is named, and dependencies unless told not to.
const OLD_PIP: &str = r#"
case "$*" in
    *--version) exit ;;
    *" download "*"--python-version 3.12 --only-binary :all:"*) ;;
    *) echo 'No matching distribution found for torch' >&2; exit 1 ;;
esac
echo 'Collecting torch'
wheels=$XDG_CACHE_HOME/wheels
while [ "$1" != --dest ]; do shift; done
mkdir -p "$2"
case "$*" in *--no-deps*) cp "$wheels"/torch-* "$2" ;; *) cp "$wheels"/* "$2" ;; esac
case "$*" in *nvidia-cuda-cupti*) cp "$wheels"/nvidia_cuda_cupti-* "$2" ;; esac
case "$*" in *nvidia-cuda-runtime*) cp "$wheels"/nvidia_cuda_runtime-* "$2" ;; esac
"#;

/// A folder with stand-ins for `system`: its `uname`, an old Python, and wheels of empty files for that to download.
fn machine(system: &str) -> TempDir {
    let folder = folder();
    stand_in(&folder, "uname", &format!("set -- \"$1\" {system}; echo $2 ${{1:+$3}}"));
    stand_in(&folder, "python3", OLD_PIP);

    let mut libraries = cpu_libraries(system);
    let mut files = vec!["torch:torch/include/torch/torch.h".to_owned()];
    if system != MACOS {
        libraries.extend(["libtorch_cuda.so", "libc10_cuda.so", "libtorch_python.so"]);
        files.push("nvidia_cuda_cupti:nvidia/cu13/lib/libcupti.so.13".into());
        files.push("nvidia_cuda_runtime:nvidia/cu13/lib/libcudart.so.13".into());
        files.push("nvidia_cudnn_cu13:nvidia/cudnn/lib/libcudnn.so.9".into());
    }
    files.extend(libraries.iter().map(|name| format!("torch:torch/lib/{name}")));
    let pack = "import sys, zipfile
for wheel, file in (argument.split(':') for argument in sys.argv[1:]):
    with zipfile.ZipFile(wheel + '-1.whl', 'a') as archive: archive.writestr(file, '')";
    let wheels = folder.path().join("wheels");
    fs::create_dir(&wheels).unwrap();
    assert!(Command::new("python3").args(["-c", pack]).args(files).current_dir(wheels).status().unwrap().success());
    folder
}

/// The folder that `scripts/libtorch install` prints.
fn install_libtorch(folder: &TempDir, nvidia_smi: &str) -> PathBuf {
    let (torch, errors) = script(folder, nvidia_smi, "scripts/libtorch install", &[]);
    let torch = PathBuf::from(torch);
    assert!(torch.join("include/torch/torch.h").exists(), "{errors}");
    torch
}

fn sorted_names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn an_old_python_fetches_all_that_the_cpu_libtorch_needs_and_no_cuda_library_to_link() {
    for system in [X86_LINUX, ARM_LINUX, MACOS] {
        let folder = machine(system);
        let torch = install_libtorch(&folder, NO_DRIVER);
        let mut needed = cpu_libraries(system);
        if system != MACOS {
            needed.extend(["libcudart.so.13", "libcupti.so.13"]);
            // The wheel's own libtorch.so needs libtorch_cuda.so.
            assert_eq!(fs::read_link(torch.join("lib/libtorch.so")).unwrap(), Path::new("libtorch_cpu.so"));
        }
        needed.sort();
        assert_eq!(sorted_names(&torch.join("lib")), needed, "{system}");
        assert_eq!(sorted_names(torch.parent().unwrap()), ["torch"], "{system}");
    }
}

#[test]
fn an_old_python_fetches_the_cuda_libtorch_with_nvidias_libraries_where_it_looks_for_them() {
    let folder = machine(ARM_LINUX);
    let lib = install_libtorch(&folder, DRIVER).join("lib");
    assert!(lib.join("libtorch_cuda.so").exists());
    for library in ["cu13/lib/libcudart.so.13", "cu13/lib/libcupti.so.13", "cudnn/lib/libcudnn.so.9"] {
        assert!(lib.join("../../nvidia").join(library).exists(), "{library}");
    }
}

#[test]
fn an_earlier_download_of_libtorch_is_used_except_on_arm_linux_where_it_cannot_be_linked() {
    for (system, is_used) in [(X86_LINUX, true), (ARM_LINUX, false)] {
        let folder = machine(system);
        let earlier = folder.path().join("plyscope/libtorch-2.15.0-cpu/torch");
        fs::create_dir_all(earlier.join("include/torch")).unwrap();
        fs::write(earlier.join("include/torch/torch.h"), "").unwrap();
        assert_eq!(install_libtorch(&folder, NO_DRIVER) == earlier, is_used, "{system}");
    }
}

#[test]
fn run_test_goes_through_on_macos_without_the_tools_of_linux() {
    let folder = machine(MACOS);
    install_libtorch(&folder, NO_DRIVER);
    for tool in ["realpath", "readlink", "ldconfig", "apt-get", "sudo", "nproc", "timeout"] {
        stand_in(&folder, tool, &format!("echo 'no {tool} here' >&2; exit 127"));
    }
    // `python3 -m venv FOLDER` makes an environment whose tools are this stand-in too.
    let python = r#"[ "$2" = venv ] || { echo "$* with $PLYSCOPE"; exit; }
        mkdir -p "$3/bin" && for tool in python ruff mypy; do ln -s "$0" "$3/bin/$tool"; done"#;
    stand_in(&folder, "python3", python);
    // Brackets show an empty argument, which the tests would take for a filter.
    stand_in(&folder, "cargo", "printf '[%s]' \"$@\"; echo");
    for (words, ending) in [("run test", "[--]\n"), ("run test --long", "[--][--include-ignored]\n")] {
        let (output, errors) = script(&folder, NO_DRIVER, words, &[]);
        assert!(errors.ends_with("all checks and tests passed\n") && !errors.contains(" here"), "{errors}");
        assert!(output.contains(&format!("[--no-fail-fast]{ending}")), "{output}");
        let program = folder.path().join("debug/plyscope");
        assert!(output.contains(&format!("-m pytest with {}\n", program.display())), "{output}");
    }
}

/// Bash before 4.4 stops there under `set -u`. No setting makes a newer one do so, so this reads the scripts.
#[test]
fn no_script_expands_an_array_that_may_be_empty() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let scripts = fs::read_dir(root.join("scripts")).unwrap().map(|entry| entry.unwrap().path());
    for path in scripts.chain([root.join("run"), root.join(".ci/run")]).filter(|path| path.is_file()) {
        let source = fs::read_to_string(&path).unwrap();
        for name in source.split_whitespace().filter_map(|word| word.strip_suffix("=()")) {
            let is_counted_first = source.contains(&format!("((${{#{name}[@]}})) || return"));
            assert!(is_counted_first, "{}: `{name}` may be empty. Count it first, or use a string", path.display());
        }
    }
}

#[test]
fn the_cuda_libtorch_is_picked_where_a_driver_lists_a_gpu_unless_that_is_overridden() {
    let flavour = |nvidia_smi, variables: &[_]| script(&folder(), nvidia_smi, "scripts/libtorch flavour", variables);
    assert_eq!(flavour(DRIVER, &[]).0, "cuda");
    assert_eq!(flavour(NO_DRIVER, &[]).0, "cpu");
    assert_eq!(flavour(DRIVER, &[("PLYSCOPE_TORCH", "cpu")]).0, "cpu");
    assert_eq!(flavour(NO_DRIVER, &[("PLYSCOPE_TORCH", "cuda")]).0, "cuda");
    assert!(flavour(DRIVER, &[("PLYSCOPE_TORCH", "gpu")]).1.contains("must be auto, cuda, cpu or none"));
}

#[test]
fn run_builds_the_trainer_with_that_libtorch_and_starts_without_it_if_that_fails() {
    let run = |pip: &str, cargo: &str| {
        let folder = machine(X86_LINUX);
        fs::create_dir(folder.path().join("debug")).unwrap();
        stand_in(&folder, "../debug/plyscope", "echo \"started $*\"");
        stand_in(&folder, "python3", pip);
        stand_in(&folder, "cargo", &format!("echo \"$* with ${{LIBTORCH##*plyscope/}}\"; {cargo}"));
        let printed = script(&folder, DRIVER, "run list", &[]);
        (printed, fs::read_dir(folder.path().join("plyscope")).unwrap().count())
    };
    let ((output, _), kept) = run(OLD_PIP, "");
    assert_eq!(
        (output.as_str(), kept),
        ("build --locked --quiet --workspace with libtorch-2.15.0-cuda/torch\nstarted list", 1)
    );

    let ((output, warnings), kept) = run("case \"$*\" in *--version) ;; *) exit 1 ;; esac", "");
    assert_eq!((output.as_str(), kept), ("build --locked --quiet with \nstarted list", 0));
    assert!(warnings.contains("going on without the trainer"));

    let ((output, _), _) = run(OLD_PIP, "case \"$*\" in *--workspace*) exit 1 ;; esac");
    assert!(output.contains("build --locked --quiet with") && output.ends_with("started list"), "{output}");
}

#[test]
fn completions_and_a_desktop_entry_are_made() {
    let folder = folder();
    let script = text(&folder, "completions bash", "");
    let ask = "COMP_WORDS=(plyscope eval --epi); COMP_CWORD=2; _plyscope plyscope --epi eval; echo $COMPREPLY";
    fs::write(folder.path().join("ask"), format!("{script}\n{ask}")).unwrap();
    assert_eq!(Command::new("bash").arg(folder.path().join("ask")).output().unwrap().stdout, b"--episodes\n");

    text(&folder, "desktop --into share", "");
    let read = |file: &str| fs::read_to_string(folder.path().join("share").join(file)).unwrap();
    assert!(read("applications/plyscope.desktop").contains("plyscope\" %f\nIcon=plyscope\n"));
    roxmltree::Document::parse(&read("icons/hicolor/scalable/apps/plyscope.svg")).unwrap();
}

#[test]
fn a_trainer_without_its_libtorch_names_the_command_that_fetches_it() {
    let folder = folder();
    stand_in(&folder, "plyscope-train", "echo training");
    stand_in(&folder, "get-libtorch", "");
    let train = || command(&folder, "train").env("PLYSCOPE_TRAIN", "bin/plyscope-train").output().unwrap();
    assert!(String::from_utf8(train().stderr).unwrap().contains("bin/get-libtorch once"));
    fs::create_dir(folder.path().join("bin/libtorch")).unwrap();
    assert_eq!(train().stdout, b"training\n");
}
