//! Seismic traces and wavelets in SEG-Y, Seismic Unix (SU), SEG-2, Madagascar (RSF), NumPy and text files.
//!
//! A [`Reader`] tells the format from the content and yields [`Block`]s of `f32` traces with their
//! raw headers. A [`Writer`] puts new samples under those headers, in any format. Both stream, so
//! memory does not grow with the file. An [`AtomicFile`] makes the output appear whole or not at all.
//!
//! ```
//! use blindseis_io::signal::Section;
//! use blindseis_io::{AtomicFile, Block, Format, Reader, Writer, read_section, write_section};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let folder = std::env::temp_dir().join(format!("example-{}", std::process::id()));
//!     std::fs::create_dir_all(&folder)?;
//!     let (input, output) = (folder.join("in.sgy"), folder.join("out.su"));
//!     write_section(&input, &Section::new(vec![1.0, -2.0, 3.0, 4.0], 2, 4.0)?)?;
//!
//!     let mut reader = Reader::open(&input)?;
//!     let format = Format::from_extension(&output)?;
//!     let mut writer = Writer::new(AtomicFile::create(&output)?, reader.layout(), format)?;
//!     let mut block = Block::default();
//!     while reader.read_block(256, &mut block)? {
//!         block.samples_mut().iter_mut().for_each(|x| *x = -*x);
//!         writer.write_block(&block, block.samples())?;
//!     }
//!     writer.finish()?.commit()?;
//!
//!     assert_eq!(read_section(&output, None)?.trace(1), [-3.0, -4.0]);
//!     std::fs::remove_dir_all(folder)?;
//!     Ok(())
//! }
//! ```

mod atomic;
mod block;
mod detect;
mod encoder;
mod error;
mod foreign;
mod format;
mod header;
mod joined;
mod key;
mod layout;
mod npy;
#[doc(hidden)]
pub mod nulls;
mod options;
mod order;
mod paths;
mod reader;
mod records;
mod rsf;
mod sample;
mod section;
mod seg2;
mod segy;
mod selection;
mod source;
mod stamps;
mod su;
mod subset;
mod text;
mod unnamed;
mod vendors;
mod wavelet;
mod wavelets;
mod well;
mod writer;

pub use atomic::AtomicFile;
pub use blindseis_signal as signal;
pub use block::Block;
pub use encoder::Encoder;
pub use error::Error;
pub use format::Format;
pub use joined::FileList;
pub use key::HeaderKey;
pub use layout::Layout;
pub use options::ReadOptions;
pub use order::ByteOrder;
#[doc(hidden)]
pub use paths::kind_of_data_at;
pub use paths::require_distinct;
pub use reader::Reader;
pub use sample::SampleFormat;
pub use section::{read_section, write_section};
pub use selection::Selection;
pub use stamps::Stamps;
pub use subset::Subset;
pub use text::decode_text;
pub use wavelet::{
    read_wavelet, read_wavelet_at, read_wavelet_with_warnings, write_wavelet, write_wavelet_as,
    write_wavelet_table,
};
pub use wavelets::write_wavelets;
pub use well::{Checkshots, Depth, Depths, WellLogs, WellOptions, read_checkshots, read_logs};
pub use writer::Writer;
