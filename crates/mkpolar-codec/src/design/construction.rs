//! The ways to choose a frozen set, and what they report.

use std::fmt;

/// A way to choose the frozen set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Construction {
    /// The Gaussian approximation.
    #[default]
    Ga,
    /// Exact erasure polynomials, on the erasure channel with the same Bhattacharyya parameter.
    Bec,
    /// Genie-aided simulation, with a fixed seed.
    MonteCarlo,
    /// The largest minimum distance, for short codes under list decoding.
    Distance,
    /// The Gaussian approximation on the leading kernels, and distances on the last.
    Hybrid,
    /// Density evolution of min-sum on the [`DesignChannel`], for T2 and T3.
    De,
    /// The Reed–Muller profile: the heaviest rows, and among equals the most reliable. It suits short PAC
    /// codes under a long list. A row of a kernel other than T2 weighs its partial distance.
    Rm,
    /// A rule in integers that is as good as [`Ga`](Self::Ga), and needs no search or design point. It takes any
    /// order of T2 and T3. Given only a length, it takes the next power of two and cuts it.
    Instant,
}

/// The channel that a frozen set is designed for. Its design point is the Eb/N0 at which AWGN has the same
/// Bhattacharyya parameter, and only [`Construction::De`] looks further than that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DesignChannel {
    /// BPSK in white Gaussian noise.
    #[default]
    Awgn,
    /// The binary erasure channel. It makes [`Construction::Bec`] the default.
    Bec,
    /// The binary symmetric channel.
    Bsc,
}

impl DesignChannel {
    /// The linear Es/N0 of AWGN that matches this erasure or crossover `probability`, if it can be one.
    pub(crate) fn esn0(self, probability: f64) -> Option<f64> {
        match self {
            Self::Bec if probability > 0.0 && probability < 1.0 => Some(-libm::log(probability)),
            Self::Bsc if probability > 0.0 && probability < 0.5 => {
                Some(-0.5 * libm::log(4.0 * probability * (1.0 - probability)))
            }
            _ => None,
        }
    }
}

impl Construction {
    /// The constructions that serve any kernel. [`named`](Self::named) has the others too.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        [Self::Ga, Self::Bec, Self::MonteCarlo, Self::Distance, Self::Hybrid].into_iter()
    }

    /// Every construction, with the name that code files and the command line use.
    pub fn named() -> impl Iterator<Item = (&'static str, Self)> + Clone {
        Self::all().chain([Self::De, Self::Rm, Self::Instant]).map(|method| (method.name(), method))
    }

    /// The name that code files and the command line use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ga => "ga",
            Self::Bec => "bec",
            Self::MonteCarlo => "monte-carlo",
            Self::Distance => "distance",
            Self::Hybrid => "hybrid",
            Self::De => "de",
            Self::Rm => "rm",
            Self::Instant => "instant",
        }
    }

    pub(crate) fn uses_distances(self) -> bool {
        matches!(self, Self::Distance | Self::Hybrid)
    }
}

impl fmt::Display for Construction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How a frozen set was chosen, and what it promises.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Design {
    /// The method that chose the frozen set.
    pub construction: Construction,
    /// The Eb/N0 that it was designed for, in dB.
    pub ebn0_db: f64,
    /// The frame error rate at the design point: that of SC as the method's channel model predicts it, or that of
    /// the [`list`](Self::list) as the search measured it.
    pub predicted_fer: f64,
    /// For the distance and hybrid designs, a minimum distance that the code reaches.
    pub distance: Option<u32>,
    /// The list size that a search made the code for, unless it is for SC.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
    pub list: Option<usize>,
}
