//! Which device trains. The choice is a function of a [`Machine`], so it can be tested without a GPU.

use std::process::{Command, Stdio};

use plyscope_batch::training::Hardware;
use plyscope_core::{Error, params::ParamError};
use tch::Device;

#[derive(Clone, Copy, Debug, Default)]
pub struct Machine {
    /// The GPUs that libtorch can use.
    cuda_devices: usize,
    has_metal: bool,
    /// Whether NVIDIA's driver lists a GPU.
    has_nvidia: bool,
    /// Whether the libtorch that was linked has CUDA at all.
    links_cuda: bool,
}

impl Machine {
    pub fn probe() -> Self {
        let listed = Command::new("nvidia-smi").arg("-L").stdin(Stdio::null()).output();
        Self {
            cuda_devices: tch::Cuda::device_count().try_into().unwrap_or(0),
            has_metal: tch::utils::has_mps(),
            has_nvidia: listed.is_ok_and(|listed| listed.status.success()),
            links_cuda: option_env!("PLYSCOPE_TORCH_HAS_CUDA") == Some("true"),
        }
    }

    /// The best first.
    fn devices(self) -> Vec<Device> {
        (0..self.cuda_devices)
            .map(Device::Cuda)
            .chain(self.has_metal.then_some(Device::Mps))
            .chain([Device::Cpu])
            .collect()
    }

    pub fn hardware(self) -> Hardware {
        let advice = if self.links_cuda {
            "There is an NVIDIA GPU, but libtorch cannot use it. Check CUDA_VISIBLE_DEVICES, and that the driver is \
             new enough for CUDA 13."
        } else {
            "There is an NVIDIA GPU, but the trainer was built with the CPU's libtorch. To fetch the CUDA one and \
             build again, start plyscope with `PLYSCOPE_TORCH=cuda ./run`, and with LIBTORCH unset."
        };
        let advice = (self.has_nvidia && self.cuda_devices == 0).then(|| advice.to_owned());
        Hardware { devices: self.devices().into_iter().map(name).collect(), advice }
    }

    pub fn choose(self, asked: &str) -> Result<Device, Error> {
        let wanted = match asked.trim().to_lowercase().as_str() {
            "auto" => return Ok(self.devices()[0]),
            "cpu" => Some(Device::Cpu),
            "cuda" => Some(Device::Cuda(0)),
            "metal" | "mps" => Some(Device::Mps),
            other => other.strip_prefix("cuda:").and_then(|index| index.parse().ok()).map(Device::Cuda),
        };
        let unknown = || ParamError(format!("`{asked}` is no device. The names are auto, cpu, cuda, cuda:N and metal"));
        let wanted = wanted.ok_or_else(unknown)?;
        if self.devices().contains(&wanted) {
            return Ok(wanted);
        }
        let Hardware { devices, advice } = self.hardware();
        let advice = advice.map_or(String::new(), |advice| format!(". {advice}"));
        Err(Error::Input(format!("there is no device `{asked}` here, only {}{advice}", devices.join(", "))))
    }
}

fn name(device: Device) -> String {
    match device {
        Device::Cuda(index) => format!("cuda:{index}"),
        Device::Mps => "metal".into(),
        _ => "cpu".into(),
    }
}

pub fn describe(device: Device, threads: usize) -> String {
    format!("{}, {threads} thread{}", name(device), if threads == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO_GPUS: Machine = Machine { cuda_devices: 2, has_metal: false, has_nvidia: true, links_cuda: true };

    #[test]
    fn a_gpu_is_taken_when_there_is_one_and_any_device_can_be_asked_for() {
        assert_eq!(Machine::default().choose("auto"), Ok(Device::Cpu));
        assert_eq!(Machine { has_metal: true, ..Machine::default() }.choose("auto"), Ok(Device::Mps));
        let chosen = ["auto", "CUDA", "cuda:1", "cpu"].map(|name| TWO_GPUS.choose(name).unwrap());
        assert_eq!(chosen, [Device::Cuda(0), Device::Cuda(0), Device::Cuda(1), Device::Cpu]);
        assert_eq!(TWO_GPUS.hardware().advice, None);
    }

    #[test]
    fn an_absent_device_is_an_error_that_says_what_there_is_and_how_to_mend_it() {
        let cause = |machine: Machine, name| machine.choose(name).unwrap_err().to_string();
        assert_eq!(cause(TWO_GPUS, "cuda:2"), "there is no device `cuda:2` here, only cuda:0, cuda:1, cpu");
        assert_eq!(cause(Machine::default(), "metal"), "there is no device `metal` here, only cpu");
        assert!(cause(Machine { has_nvidia: true, ..Machine::default() }, "cuda").contains("PLYSCOPE_TORCH=cuda"));
        assert!(cause(Machine { cuda_devices: 0, ..TWO_GPUS }, "cuda").contains("driver"));
        assert!(matches!(TWO_GPUS.choose("tpu"), Err(Error::Param(_))));
    }
}
