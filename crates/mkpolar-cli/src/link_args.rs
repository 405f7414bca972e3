//! The settings that both ends of a packet link share.

use clap::Args;
use mkpolar_std::packet::Link;

#[derive(Args)]
#[command(next_help_heading = "Packet link")]
pub struct LinkArgs {
    /// The bits of a header, a multiple of 8 from 64 on [default: 256]
    #[arg(long, value_name = "BITS")]
    header_length: Option<usize>,
    /// Send no header, for a link that signals the size, the rate and the transmission otherwise
    #[arg(long, conflicts_with = "header_length")]
    no_header: bool,
    /// The most bits of a block, a power of two from 512 to 32768 [default: 16384]
    #[arg(long, value_name = "BITS")]
    longest_block: Option<usize>,
}

impl LinkArgs {
    pub fn link(&self) -> Link {
        let header_length = self.header_length.or(self.no_header.then_some(0));
        let link = header_length.into_iter().fold(Link::new(), Link::header_length);
        self.longest_block.into_iter().fold(link, Link::longest_block)
    }
}
