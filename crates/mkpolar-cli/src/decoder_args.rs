//! The options that choose a decoder.

use crate::choice::one_of;
use crate::messages::{advise, note};
use anyhow::{Result, bail, ensure};
use clap::{Args, ValueEnum};
use mkpolar_sim::{LlrType, Receiver};
use mkpolar_std::{Algorithm, Backend, Code, CodeError, MAX_HOST_LIST};

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// The paper's schedule, bit by bit
    Sc,
    /// The same bits from a pruned tree
    Fast,
    /// A list on the pruned tree
    List,
    /// Fast first, then growing lists until the frame passes its CRC and --max-risk
    Adaptive,
}

#[derive(Args)]
#[command(next_help_heading = "Decoder")]
pub struct DecoderArgs {
    /// The algorithm [default: fast, or the list that a --code file was designed for]
    #[arg(long)]
    decoder: Option<Kind>,
    /// The list size, up to 1024; with --decoder sc the list is unpruned [default: 8]
    #[arg(long, short = 'L', value_name = "L")]
    list: Option<usize>,
    /// Use the exact rule instead of min-sum (sc in f32 only)
    #[arg(long, conflicts_with = "list")]
    exact: bool,
    /// Fail each frame whose message is wrong with a higher probability; it needs LLRs of the true scale [default: none, or 0.01 for adaptive without a CRC]
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    max_risk: Option<f32>,
    /// The LLR type [default: f32, or the smallest that holds --q-bits]
    #[arg(long, value_name = "TYPE", value_parser = one_of([LlrType::F32, LlrType::I16, LlrType::I8].map(|kind| (kind.name(), kind))))]
    precision: Option<LlrType>,
    /// Saturate the decoder's LLRs at Q bits, from 4 to 16
    #[arg(long, value_name = "Q", value_parser = clap::value_parser!(u32).range(4..=16))]
    q_bits: Option<u32>,
    /// Saturate the channel's LLRs at fewer bits than the decoder's
    #[arg(long, value_name = "Q", value_parser = clap::value_parser!(u32).range(4..=16))]
    channel_bits: Option<u32>,
    /// The factor from float LLRs to integers [default: from their typical size]
    #[arg(long, value_name = "FACTOR")]
    scale: Option<f32>,
    /// The vector instructions; all give the same bits
    #[arg(long, default_value = "auto", value_parser = one_of([("auto", None)].into_iter().chain(Backend::all().map(|backend| (backend.name(), Some(backend))))))]
    backend: BackendChoice,
    /// Make no machine code at run time; the bits stay the same
    #[arg(long)]
    no_machine_code: bool,
}

/// Hides from clap that "auto" is an absent value.
type BackendChoice = Option<Backend>;

/// Refuses a `--list` that no decoder has.
pub fn check_list(paths: Option<usize>) -> Result<()> {
    match paths.filter(|size| !(1..=MAX_HOST_LIST).contains(size)) {
        Some(size) => bail!(CodeError::ListSize { size }),
        None => Ok(()),
    }
}

impl DecoderArgs {
    /// `usual` is the algorithm when the options name none.
    pub fn receiver(&self, usual: Algorithm) -> Result<Receiver> {
        check_list(self.list)?;
        let algorithm = match (self.decoder, self.list) {
            (None | Some(Kind::Sc), _) if self.exact => Algorithm::ExactSc,
            _ if self.exact => bail!("--exact works only with --decoder sc"),
            (None, None) => usual,
            _ => self.algorithm(),
        };
        let llr_type = match (self.precision, self.q_bits.or(self.channel_bits)) {
            (Some(LlrType::F32), Some(_)) => {
                bail!("--q-bits and --channel-bits need --precision i8 or i16")
            }
            (Some(llr_type), _) => llr_type,
            (None, None) => LlrType::F32,
            (None, Some(..=8)) => LlrType::I8,
            (None, Some(_)) => LlrType::I16,
        };
        ensure!(
            self.q_bits.is_none() || self.channel_bits <= self.q_bits,
            "--channel-bits cannot be more than --q-bits"
        );
        ensure!(
            self.scale.is_none_or(|scale| scale > 0.0 && scale.is_finite()),
            "--scale must be a positive number"
        );
        ensure!(
            self.scale.is_none() || llr_type != LlrType::F32,
            "--scale needs --precision i8 or i16"
        );
        let mut receiver = Receiver::new(algorithm, llr_type);
        (receiver.options.backend, receiver.options.q_bits) = (self.backend, self.q_bits);
        receiver.options = receiver.options.machine_code(!self.no_machine_code);
        (receiver.channel_bits, receiver.scale) = (self.channel_bits, self.scale);
        if let Some(risk) = self.max_risk {
            ensure!(
                (0.0..=1.0).contains(&risk),
                "--max-risk is a probability from 0 to 1, such as 0.01"
            );
            receiver.options = receiver.options.max_risk(risk);
        }
        Ok(receiver)
    }

    /// Refuses faulty options, before time is spent on a design.
    pub fn check(&self) -> Result<()> {
        self.receiver(Algorithm::Fast).map(drop)
    }

    /// The receiver for `code`, with the list that it was designed for unless the options name a decoder.
    pub fn receiver_for(&self, code: &Code) -> Result<Receiver> {
        let receiver = self.receiver(code.algorithm())?;
        let algorithm = receiver.options.algorithm;
        let is_chosen = self.decoder.is_some() || self.list.is_some() || self.exact;
        if !is_chosen && algorithm != Algorithm::Fast {
            note!("decoder: {algorithm}, which the code was designed for");
        }
        advise(code.algorithm_note(receiver.options, is_chosen));
        Ok(receiver)
    }

    fn algorithm(&self) -> Algorithm {
        let name = self.decoder.and_then(|kind| kind.to_possible_value());
        Algorithm::named(name.as_ref().map(|name| name.get_name()), self.list).unwrap_or_default()
    }

    pub fn paths(&self) -> Option<usize> {
        Some(self.algorithm().paths())
    }

    pub fn backend(&self) -> Backend {
        self.backend.unwrap_or_else(Backend::best)
    }
}
