//! What the program calls the library's settings.

use mkpolar_std::Setting;

/// `text`, with the options of the command line in it.
pub fn with_options(text: &str) -> String {
    Setting::reword(text, option)
}

fn option(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::Length => "-n",
        Setting::MessageBits => "-k",
        Setting::Kernels => "--kernels",
        Setting::KernelSet => "--kernel-set",
        Setting::BinaryKernelSet => "--kernel-set 2",
        Setting::SmallKernelSet => "--kernel-set 2,3",
        Setting::StandardKernelSet => "--kernel-set 2,3,5",
        Setting::Fit => "--fit",
        Setting::FitAny => "--fit any",
        Setting::FitShorten => "--fit shorten",
        Setting::FitPuncture => "--fit puncture",
        Setting::Frozen => "--frozen",
        Setting::Reliability => "--reliability",
        Setting::GaConstruction => "--construction ga",
        Setting::BecConstruction => "--construction bec",
        Setting::DeConstruction => "--construction de",
        Setting::RmConstruction => "--construction rm",
        Setting::DesignFrames => "--design-frames",
        Setting::DesignChannel => "--channel",
        Setting::DesignProbability => "--probability",
        Setting::Interleave => "--interleave",
        Setting::BitReversed => "--bit-reversed",
        Setting::Pac => "--pac",
        Setting::PacMessage => "--pac-message v",
        Setting::DesignEbn0 => "--design-ebn0",
        Setting::Crc => "--crc",
        Setting::Systematic => "--systematic",
        Setting::Subcode => "--subcode",
        Setting::Best => "--best",
        Setting::MaxCost => "--max-cost",
        Setting::Nr => "--nr",
        Setting::List => "--list",
        Setting::Precision => "--precision",
        Setting::FloatPrecision => "--precision f32",
        Setting::Scale => "--scale",
        Setting::InputScale => "--input-scale",
        Setting::Soft => "--risk",
        Setting::MaxRisk => "--max-risk",
        Setting::FlipSign => "--flip-sign",
        Setting::InputFormat => "--input-format",
        Setting::BytesInput => "--input-format bytes",
        Setting::OutputFormat => "--output-format",
        Setting::Bpsk => "`encode --bpsk`",
        Setting::Seed => "`simulate --seed`",
        Setting::Shard => "`simulate --shard I/N`",
        Setting::NoShard => "--shard none",
        Setting::Results => "--results",
        Setting::CoreName => "--name",
        Setting::QBits | Setting::CoreQBits => "--q-bits",
        Setting::CoreElements => "--elements",
        Setting::CorePortWidth => "--port-width",
        Setting::PrunedCore => "--decoder fast",
        _ => return None,
    })
}

#[test]
fn every_setting_has_its_option() {
    assert_eq!(Setting::all().find(|&setting| option(setting).is_none()), None);
}
