//! The options that choose a code.

use crate::choice::one_of;
use crate::input::read_file;
use crate::messages::{advise, note, while_doing};
use crate::strength_args::StrengthArgs;
use anyhow::{Context, Result, bail};
use clap::Args;
use mkpolar_sim::Channel;
use mkpolar_std::{
    Candidate, Code, CodeBuilder, Construction, Contender, Crc, Fit, Goal, Kernel, KernelReport,
    Layout, Order, files, nr, parse_kernels,
};
use std::path::{Path, PathBuf};

/// Hides from clap that one value is a list.
type Kernels = Vec<Kernel>;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Code")]
pub struct CodeArgs {
    /// The bits sent per frame; without --kernels, the program picks them
    #[arg(short = 'n', long, value_name = "N")]
    pub length: Option<usize>,
    /// The message bits, without the CRC
    #[arg(short = 'k', long, value_name = "K")]
    pub message_bits: Option<usize>,
    /// Kernels in Kronecker order: 2, 3, 5, K9 to K12, K14 to K16, K32, or rows such as 100/110/101
    #[arg(long, value_name = "LIST", value_parser = parse_kernels)]
    kernels: Option<Kernels>,
    /// Kernels from an AFF3CT code file
    #[arg(long, value_name = "FILE", conflicts_with = "kernels")]
    cde: Option<PathBuf>,
    /// A whole code, as `construct` saves it
    #[arg(long, value_name = "FILE", conflicts_with_all = ["kernels", "cde", "frozen", "reliability", "construction", "design_ebn0", "design_frames", "fit", "kernel_set", "rank_by"])]
    code: Option<PathBuf>,
    /// The frozen set: one 0 or 1 per input, 1 for frozen, or their indices; text or .npy
    #[arg(long, value_name = "FILE", conflicts_with_all = ["reliability", "construction", "design_ebn0"])]
    frozen: Option<PathBuf>,
    /// A reliability order: an AFF3CT .pc file, a list, or rank;index pairs, in either direction
    #[arg(long, value_name = "FILE", conflicts_with_all = ["construction", "design_ebn0"])]
    reliability: Option<PathBuf>,
    /// How to choose the frozen set [default: ga]
    #[arg(long, value_name = "METHOD", value_parser = one_of(Construction::named()))]
    construction: Option<Construction>,
    /// The Eb/N0 to design for [default: where SC reaches FER 1e-3]
    #[arg(long, value_name = "DB", allow_hyphen_values = true)]
    pub design_ebn0: Option<f64>,
    /// The frames of the monte-carlo construction
    #[arg(long, value_name = "COUNT", value_parser = crate::sweep::count)]
    design_frames: Option<u64>,
    /// WIDTH:POLYNOMIAL[:START[:XOR]][:reflected], such as 16:0x1021, or a name such as 11-5G or the catalogue's CRC-16/MODBUS. :reflected takes the mirrored values, such as 0xA001. 16-5G is the standard's 0x1021; AFF3CT's 16-5G is 16:0x1023
    #[arg(long, value_parser = |text: &str| files::parse_crc(text).map(|crc| (crc, text.to_owned())))]
    crc: Option<(Crc, String)>,
    /// Make the message appear in the codeword
    #[arg(long)]
    systematic: bool,
    /// Send the bits in a pseudo-random order, which suits QAM and fading
    #[arg(long, conflicts_with = "bit_reversed")]
    interleave: bool,
    /// Send the bits in bit-reversed order, as GNU Radio does
    #[arg(long)]
    bit_reversed: bool,
    /// How to reach the length N [default: auto]
    #[arg(long, value_name = "WAY", value_parser = one_of(Fit::NAMED.to_vec()))]
    fit: Option<Fit>,
    /// The kernels that -n may pick; 2 alone gives the binary baseline [default: 2,3,5, or for --best 2, 3 and K9 to K32]
    #[arg(long, value_name = "LIST", value_parser = parse_kernels, conflicts_with_all = ["kernels", "cde"])]
    kernel_set: Option<Kernels>,
    /// What -n picks the kernel order by [default: fer]
    #[arg(long, value_name = "GOAL", value_parser = one_of(Goal::NAMED.to_vec()))]
    rank_by: Option<Goal>,
    /// A control channel of 5G NR, with the payload -k and the bits sent -n; downlink is DCI's chain with a plain CRC
    #[arg(long, value_name = "CHANNEL", value_parser = one_of(nr::Channel::all().map(|channel| (channel.name(), channel))), conflicts_with_all = ["kernels", "cde", "code", "frozen", "reliability", "construction", "design_ebn0", "design_frames", "crc", "systematic", "fit", "kernel_set", "rank_by", "best", "dynamic", "interleave", "bit_reversed"])]
    nr: Option<nr::Channel>,
    /// The RNTI of a DCI, such as 17921 or 0x4601 [default: 0]
    #[arg(long, value_name = "R", requires = "nr", value_parser = rnti)]
    rnti: Option<u16>,
    #[command(flatten)]
    pub strength: StrengthArgs,
    /// The channel to design for, and any probability of it, if the command has those.
    #[arg(skip)]
    pub design_channel: Option<(Channel, Option<f64>)>,
}

/// A code, and what it was chosen among, if there was a choice.
pub struct Built {
    pub code: Code,
    pub candidates: Vec<Candidate>,
    pub contenders: Vec<Contender>,
}

pub fn rnti(text: &str) -> Result<u16, &'static str> {
    let hexadecimal = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    hexadecimal
        .map_or(text.parse(), |digits| u16::from_str_radix(digits, 16))
        .map_err(|_| "an RNTI is from 0 to 65535, or from 0x0 to 0xFFFF")
}

impl CodeArgs {
    /// The files that these options read.
    pub fn paths(&self) -> Vec<&Path> {
        [&self.cde, &self.code, &self.frozen, &self.reliability, &self.strength.constraints]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path)
            .collect()
    }

    /// The mother code has at least so many inputs.
    pub fn least_inputs(&self) -> usize {
        let layout = self.kernels.as_deref().and_then(|kernels| Layout::new(kernels).ok());
        layout.map(|layout| layout.length).or(self.length).unwrap_or(0)
    }

    /// Whether the program picks the kernels.
    pub fn searches(&self) -> bool {
        self.kernels.is_none() && self.cde.is_none() && self.code.is_none() && self.nr.is_none()
    }

    /// Whether one frozen set is designed by simulation.
    pub fn is_simulated(&self) -> bool {
        self.construction == Some(Construction::MonteCarlo) && self.design_ebn0.is_some()
    }

    fn crc(&self) -> Option<Crc> {
        self.crc.as_ref().map(|(crc, _)| *crc)
    }

    /// Says if bytes in this order of bits do not suit the CRC.
    pub fn note_bit_order(&self, lsb_first: bool) {
        let cure = if lsb_first { "leave out" } else { "add" };
        let note = self.crc.as_ref().and_then(|(_, text)| files::crc_order_note(text, lsb_first));
        advise(note.map(|text| format!("{text}; {cure} --lsb-first")));
    }

    fn order(&self) -> Option<Order> {
        self.interleave
            .then_some(Order::Interleaved)
            .or(self.bit_reversed.then_some(Order::BitReversed))
    }

    /// Whether the frozen set is still to be designed.
    pub fn designs(&self) -> bool {
        self.code.is_none()
            && self.frozen.is_none()
            && self.reliability.is_none()
            && self.nr.is_none()
    }

    /// The same options with rate 1/2 if they give no K, for commands where it hardly matters.
    pub fn or_half_rate(&self) -> Result<Self> {
        let mut args = self.clone();
        if args.nr.is_none()
            && args.code.is_none()
            && args.frozen.is_none()
            && args.message_bits.is_none()
        {
            // The file may be standard input, which can be read only once.
            (args.kernels, args.cde) = (self.named_kernels()?, None);
            let product =
                args.kernels.as_deref().map(Layout::new).transpose()?.map(|layout| layout.length);
            args.message_bits = args.length.or(product).map(|length| length / 2);
        }
        Ok(args)
    }

    fn named_kernels(&self) -> Result<Option<Kernels>> {
        self.cde
            .as_deref()
            .map_or(Ok(self.kernels.clone()), |path| read_file(path, files::read_cde).map(Some))
    }

    /// The choices, unless they are in a `--code` file.
    pub fn builder(&self) -> Result<CodeBuilder> {
        if self.searches() && self.length.is_none() {
            bail!("choose a code with -n, --kernels, --cde or --code");
        }
        if self.message_bits.is_none() && self.frozen.is_none() {
            bail!("give the number of message bits with -k, or a frozen set with --frozen");
        }
        let mut builder = Code::builder().systematic(self.systematic);
        mkpolar_std::choose!(builder:
            length(self.length),
            message_bits(self.message_bits),
            kernels(&self.named_kernels()?),
            construction(self.construction),
            design_ebn0(self.design_ebn0),
            design_frames(self.design_frames),
            crc(self.crc()),
            fit(self.fit),
            kernel_set(&self.kernel_set),
            goal(self.rank_by),
            order(self.order()),
        );
        if let Some((channel, probability)) = self.design_channel {
            builder = channel.design_for(builder, self.design_ebn0)?;
            mkpolar_std::choose!(builder: design_probability(probability));
        }
        let tell =
            |path: &Path, how: Option<String>| how.map(|how| note!("{}: {how}", path.display()));
        if let Some(path) = &self.frozen {
            let inputs = builder.inputs()?;
            let (frozen, how) = read_file(path, |file| files::read_frozen_set(file, inputs))?;
            tell(path, how);
            builder = builder.frozen(&frozen);
        }
        if let Some(path) = &self.reliability {
            let (order, how) = read_file(path, files::read_reliability)?;
            tell(path, how);
            builder = builder.reliability(&order);
        }
        self.strength.apply(builder)
    }

    pub fn build(&self) -> Result<Code> {
        Ok(self.build_ranked()?.code)
    }

    pub fn build_ranked(&self) -> Result<Built> {
        let (mut candidates, mut contenders) = (Vec::new(), Vec::new());
        let code = if let Some(path) = &self.code {
            self.check_saved(while_doing("reading the code", || {
                read_file(path, files::read_code)
            })?)?
        } else if let Some(channel) = self.nr {
            let fixed = (channel == nr::Channel::Bch).then_some(nr::Format::BCH);
            let bits = self
                .message_bits
                .or(fixed.map(|bch| bch.payload_bits()))
                .context("give the payload A with -k")?;
            let length = self
                .length
                .or(fixed.map(|bch| bch.length()))
                .context("give the bits sent with -n")?;
            Code::nr(nr::Format::new(channel, bits, length, self.rnti)?)?
        } else if self.strength.best {
            contenders = self.strength.contenders(&self.builder()?)?;
            contenders[0].code.clone()
        } else {
            let builder = self.builder()?;
            let (code, ranked) = while_doing("designing the code", || builder.build_ranked())?;
            candidates = ranked;
            code
        };
        self.announce(&code);
        Ok(Built { code, candidates, contenders })
    }

    /// Says if `code` is a default that loses to another of its cost.
    pub fn hint_at_better(&self, code: &Code) -> Result<()> {
        if self.searches() && self.designs() && self.strength.constraints.is_none() {
            let builder = self.builder()?;
            while_doing("comparing with other codes", || builder.shortfall(code))
                .inspect(|text| note!("note: {text}"));
        }
        Ok(())
    }

    /// Says what the program picked, and what may not have been meant.
    pub fn announce(&self, code: &Code) {
        if self.searches() || self.strength.best {
            note!("code: {code}");
        }
        advise(self.crc.iter().flat_map(|(_, text)| files::crc_notes(text)).chain(code.notes()));
        if self.designs() && self.strength.is_pac() {
            advise(self.builder().ok().and_then(|builder| builder.profile_note(code)));
        }
        let idle = [
            (
                self.design_frames.is_some() && self.construction != Some(Construction::MonteCarlo),
                "--design-frames does nothing without --construction monte-carlo",
            ),
            (self.fit.is_some() && self.length.is_none(), "--fit does nothing without -n"),
            (self.rank_by.is_some() && self.length.is_none(), "--rank-by does nothing without -n"),
        ];
        advise(idle.iter().filter(|(applies, _)| *applies).map(|(_, text)| text.to_string()));
        let mut kernels: Kernels =
            code.kernels().iter().copied().filter(|kernel| !kernel.is_standard()).collect();
        kernels.sort();
        kernels.dedup();
        for kernel in kernels.iter().filter(|kernel| !KernelReport::new(kernel).polarises) {
            note!("warning: the kernel {kernel} does not polarise");
        }
    }

    /// Options may repeat what a code file says, but not change it.
    fn check_saved(&self, code: Code) -> Result<Code> {
        let clashes = [
            ("-n", self.length.is_some_and(|length| length != code.length())),
            ("-k", self.message_bits.is_some_and(|bits| bits != code.message_bits())),
            ("--crc", self.crc.is_some() && self.crc() != code.crc()),
            ("--systematic", self.systematic && code.systematic_positions().is_none()),
            ("--interleave", self.interleave && code.order() != Order::Interleaved),
            ("--bit-reversed", self.bit_reversed && code.order() != Order::BitReversed),
        ];
        match clashes.iter().find(|(_, clashes)| *clashes) {
            Some((option, _)) => bail!("{option} contradicts the code file, which holds {code}"),
            None => Ok(code),
        }
    }
}
