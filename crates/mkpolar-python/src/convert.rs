//! Python's arguments as the library's, and its errors as Python's.

use mkpolar_sim::{Channel, LlrType, Receiver};
use mkpolar_std::{Algorithm, Code, Error, Setting};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub fn raise(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Io(error) => error.into(),
        error => PyValueError::new_err(reworded(&error.to_string())),
    }
}

/// `text`, with the package's arguments where it names the library's settings.
pub fn reworded(text: &str) -> String {
    Setting::reword(text, argument)
}

/// The other settings are those of files and hardware, which the package does not reach.
fn argument(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::Length => "length",
        Setting::MessageBits => "message_bits",
        Setting::Kernels => "kernels",
        Setting::KernelSet => "kernel_set",
        Setting::BinaryKernelSet => "kernel_set=[2]",
        Setting::Fit => "fit",
        Setting::FitAny => "fit=\"any\"",
        Setting::FitShorten => "fit=\"shorten\"",
        Setting::FitPuncture => "fit=\"puncture\"",
        Setting::Frozen => "frozen",
        Setting::Reliability => "reliability",
        Setting::GaConstruction => "construction=\"ga\"",
        Setting::BecConstruction => "construction=\"bec\"",
        Setting::DeConstruction => "construction=\"de\"",
        Setting::RmConstruction => "construction=\"rm\"",
        Setting::DesignFrames => "design_frames",
        Setting::QBits => "q_bits",
        Setting::DesignChannel => "channel",
        Setting::DesignProbability => "probability",
        Setting::Interleave => "interleave=True",
        Setting::BitReversed => "bit_reversed=True",
        Setting::Pac => "pac",
        Setting::PacMessage => "pac_message=\"v\"",
        Setting::DesignEbn0 => "design_ebn0",
        Setting::Crc => "crc",
        Setting::Systematic => "systematic",
        Setting::Subcode => "subcode",
        Setting::Best => "best=True",
        Setting::MaxCost => "max_cost",
        Setting::Nr => "Code.nr",
        Setting::List => "list_size",
        Setting::Precision => "dtype",
        Setting::FloatPrecision => "dtype=np.float32",
        Setting::Scale => "a dtype, which scales each frame, or LLRs scaled by",
        Setting::InputScale => "input_scale",
        Setting::Soft => "soft=True",
        Setting::MaxRisk => "max_risk",
        Setting::FlipSign => "flip_sign=True",
        Setting::Bpsk => "1.0 - 2.0 * bits",
        Setting::Seed => "seed",
        _ => return None,
    })
}

pub fn one_of<T>(
    argument: &str,
    name: &str,
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> PyResult<T> {
    let (names, mut values): (Vec<_>, Vec<_>) = choices.into_iter().unzip();
    let index = names.iter().position(|known| *known == name);
    index.map(|index| values.swap_remove(index)).ok_or_else(|| {
        PyValueError::new_err(format!("{argument} must be one of {names:?}, not {name:?}"))
    })
}

pub fn channel(name: &str) -> PyResult<Channel> {
    one_of("channel", name, Channel::all().map(|channel| (channel.name(), channel)))
}

/// The LLR type of so many bytes.
pub fn receiver_type(llr_bytes: usize) -> LlrType {
    match llr_bytes {
        1 => LlrType::I8,
        2 => LlrType::I16,
        _ => LlrType::F32,
    }
}

/// The algorithm, the list size, the bytes of an LLR, Q and the limit on the risk.
pub type Settings = (Option<String>, Option<usize>, usize, Option<u32>, Option<f32>);

/// The receiver for `code`, and a note if the code needs another.
pub fn receiver(code: &Code, settings: &Settings) -> PyResult<(Receiver, Option<String>)> {
    let (name, list_size, llr_bytes, q_bits, max_risk) = settings;
    let unknown = || {
        PyValueError::new_err(
            "algorithm must be 'fast', 'sc', 'list', 'adaptive', or without a list_size 'exact'",
        )
    };
    let is_chosen = name.is_some() || list_size.is_some();
    let algorithm = match is_chosen {
        true => Algorithm::named(name.as_deref(), *list_size).ok_or_else(unknown)?,
        false => code.algorithm(),
    };
    let mut receiver = Receiver::new(algorithm, receiver_type(*llr_bytes));
    receiver.options.q_bits = *q_bits;
    if let Some(risk) = max_risk {
        receiver.options = receiver.options.max_risk(*risk);
    }
    Ok((receiver, code.algorithm_note(receiver.options, is_chosen).as_deref().map(reworded)))
}
