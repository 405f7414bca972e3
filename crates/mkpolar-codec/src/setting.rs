//! The settings that an error or a note names as its cause or its cure.

use crate::once::Order;
use std::fmt;

macro_rules! settings {
    ($($name:ident = $rust:literal,)*) => {
        /// Something that a user can set, as an error or a note names it.
        ///
        /// Their text calls each as Rust does. A program with options of its own can have them
        /// [worded](Self::reword) as it calls them.
        ///
        /// ```
        /// use mkpolar_codec::{Code, Setting};
        ///
        /// let error = Code::builder().message_bits(4).build().unwrap_err();
        /// assert_eq!(error.settings(), [Setting::Length, Setting::Kernels]);
        /// let word = |setting| (setting == Setting::Length).then_some("the field N");
        /// assert!(Setting::reword(&error.to_string(), word).contains("the field N"));
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Setting {
            $(#[doc = concat!("The setting that Rust calls ", $rust, ".")] $name,)*
        }

        impl Setting {
            /// Every setting.
            pub fn all() -> impl Iterator<Item = Self> + Clone {
                [$(Self::$name),*].into_iter()
            }

            /// No name is part of another.
            fn name(self) -> &'static str {
                match self {
                    $(Self::$name => $rust,)*
                }
            }
        }
    };
}

settings! {
    Length = "`CodeBuilder::length`",
    MessageBits = "`CodeBuilder::message_bits`",
    Kernels = "`CodeBuilder::kernels`",
    KernelSet = "`CodeBuilder::kernel_set`",
    BinaryKernelSet = "`CodeBuilder::kernel_set(&[T2])`",
    SmallKernelSet = "`CodeBuilder::kernel_set(&[T2, T3])`",
    StandardKernelSet = "`CodeBuilder::kernel_set(&[T2, T3, T5])`",
    Fit = "`CodeBuilder::fit`",
    FitAny = "`Fit::Any`",
    FitShorten = "`Fit::Shorten`",
    FitPuncture = "`Fit::Puncture`",
    Frozen = "`CodeBuilder::frozen`",
    Reliability = "`CodeBuilder::reliability`",
    GaConstruction = "`Construction::Ga`",
    BecConstruction = "`Construction::Bec`",
    DeConstruction = "`Construction::De`",
    DesignChannel = "`CodeBuilder::design_channel`",
    DesignProbability = "`CodeBuilder::design_probability`",
    Interleave = "`Order::Interleaved`",
    BitReversed = "`Order::BitReversed`",
    Pac = "`Dynamic::Pac`",
    PacMessage = "`PacMessage::V`",
    DesignEbn0 = "`CodeBuilder::design_ebn0`",
    Crc = "`CodeBuilder::crc`",
    Systematic = "`CodeBuilder::systematic`",
    Subcode = "`Dynamic::Subcode`",
    Best = "`CodeBuilder::best`",
    MaxCost = "`CodeBuilder::max_cost`",
    Nr = "`Code::nr`",
    List = "`Algorithm::List`",
    Precision = "`Precision`",
    FloatPrecision = "`Decoder<f32>`",
    Scale = "`Quantizer::with_scale`",
    InputScale = "`Decoder::set_scale`",
    Soft = "`DecoderOptions::soft`",
    MaxRisk = "`DecoderOptions::max_risk`",
    FlipSign = "`LlrReader::flip_sign`",
    InputFormat = "`Format` for the reader",
    BytesInput = "`Format::Bytes`",
    OutputFormat = "`Format` for the writer",
    Bpsk = "`BitWriter::bpsk`",
    Seed = "`Simulation::seed`",
    Shard = "`Simulation::shard`",
    NoShard = "`Shard::WHOLE`",
    Results = "`write_results`",
    CoreName = "`Core::new`",
    CoreQBits = "`Core::q_bits`",
    CoreElements = "`Core::elements`",
    CorePortWidth = "`Core::port_width`",
    PrunedCore = "`Core::pruned`",
    QBits = "`DecoderOptions::q_bits`",
    RmConstruction = "`Construction::Rm`",
    DesignFrames = "`CodeBuilder::design_frames`",
}

impl Setting {
    /// The settings that the text of an error or a note names, in its order.
    pub fn named_in(text: &str) -> Vec<Self> {
        let mut named: Vec<_> =
            Self::all().filter(|setting| text.contains(setting.name())).collect();
        named.order_by_key(|setting| text.find(setting.name()));
        named
    }

    /// The text of an error or a note, with each setting called as `word` calls it, if it has a word for it.
    pub fn reword<'a>(text: &str, word: impl Fn(Self) -> Option<&'a str>) -> String {
        let words =
            Self::named_in(text).into_iter().filter_map(|setting| Some((setting, word(setting)?)));
        words.fold(text.into(), |text, (setting, word)| text.replace(setting.name(), word))
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
