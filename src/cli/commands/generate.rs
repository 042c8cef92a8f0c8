use std::cell::OnceCell;
use std::io;
use std::path::PathBuf;

use crate::channel::Decibels;
use crate::cli::{Exit, Failure, Session};
use crate::formats::write_json_line;
use crate::network::Generator;

/// Make seeded random networks
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fadecap generate mesh --nodes 1000 --sinks 4 --seed 3 -o mesh.json
  fadecap generate corridor --count 100 | fadecap solve -")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    recipe: GeneratorFlags,
    /// Make N networks with consecutive seeds, as JSON Lines
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// The file to write, as TOML if its name ends in .toml [default: standard output]
    #[arg(short, long, global = true, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct GeneratorFlags {
    #[command(subcommand)]
    shape: Shape,
    /// The seed of the first network
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The mean SNR before shadowing; each shape names its default
    #[arg(long, global = true, value_name = "DB", allow_negative_numbers = true)]
    snr_db: Option<f64>,
    /// The standard deviation of the shadowing; each shape names its default
    #[arg(long, global = true, value_name = "DB", allow_negative_numbers = true)]
    shadowing_db: Option<f64>,
    /// The path-loss exponent of a mesh, wall or corridor [default: 3]
    #[arg(
        long,
        global = true,
        value_name = "EXPONENT",
        allow_negative_numbers = true
    )]
    path_loss: Option<f64>,
}

#[derive(clap::Subcommand)]
enum Shape {
    /// Nodes scattered over a square (0 dB at the edge of the range, 4 dB of shadowing)
    #[command(
        after_help = "Example:\n  fadecap generate mesh --nodes 100000 --degree 15 --sinks 8 -o mesh.json"
    )]
    Mesh(MeshSize),
    /// A mesh with its bottleneck inside: a wall of weak links between the source and the sinks
    #[command(after_help = "Example:\n  fadecap generate wall --nodes 10000")]
    Wall(MeshSize),
    /// Layers of relays, each fully linked to the next (0 dB, 6 dB of shadowing)
    #[command(after_help = "Example:\n  fadecap generate layers --depth 30 --width 12")]
    Layers {
        /// The number of layers
        #[arg(long, default_value_t = 6)]
        depth: usize,
        /// The relays in each
        #[arg(long, default_value_t = 8)]
        width: usize,
        /// The number of sinks
        #[arg(long, default_value_t = 4)]
        sinks: usize,
    },
    /// Relays in a line (15 dB at one step, 1 dB of shadowing)
    #[command(after_help = "Example:\n  fadecap generate corridor --nodes 200 --reach 5")]
    Corridor {
        /// The number of relays
        #[arg(long, default_value_t = 30)]
        nodes: usize,
        /// The neighbours on each side
        #[arg(long, default_value_t = 5)]
        reach: usize,
    },
    /// A lattice, from one corner to the opposite one (10 dB, 2 dB of shadowing)
    #[command(after_help = "Example:\n  fadecap generate grid --rows 20 --columns 30")]
    Grid {
        /// The number of rows
        #[arg(long, default_value_t = 5)]
        rows: usize,
        /// The number of columns
        #[arg(long, default_value_t = 5)]
        columns: usize,
    },
    /// Relays, and a sink for every choice of some of them (10 dB, no shadowing)
    #[command(after_help = "Example:\n  fadecap generate combination --relays 6 --per-sink 3")]
    Combination {
        /// The number of relays
        #[arg(long, default_value_t = 4)]
        relays: usize,
        /// The relays that each sink hears
        #[arg(long, default_value_t = 2)]
        per_sink: usize,
    },
}

#[derive(clap::Args)]
struct MeshSize {
    /// The number of nodes
    #[arg(long, default_value_t = 50)]
    nodes: usize,
    /// The mean number of neighbours, away from the edges
    #[arg(long, default_value_t = 15.0)]
    degree: f64,
    /// The number of sinks
    #[arg(long, default_value_t = 3)]
    sinks: usize,
}

impl GeneratorFlags {
    pub(crate) fn generator(&self) -> Generator {
        let mut generator = match self.shape {
            Shape::Mesh(MeshSize {
                nodes,
                degree,
                sinks,
            }) => Generator::mesh(nodes, degree, sinks),
            Shape::Wall(MeshSize {
                nodes,
                degree,
                sinks,
            }) => Generator::wall(nodes, degree, sinks),
            Shape::Layers {
                depth,
                width,
                sinks,
            } => Generator::layers(depth, width, sinks),
            Shape::Corridor { nodes, reach } => Generator::corridor(nodes, reach),
            Shape::Grid { rows, columns } => Generator::grid(rows, columns),
            Shape::Combination { relays, per_sink } => Generator::combination(relays, per_sink),
        };
        generator = self
            .snr_db
            .map(Decibels)
            .into_iter()
            .fold(generator, Generator::snr);
        generator = self
            .shadowing_db
            .map(Decibels)
            .into_iter()
            .fold(generator, Generator::shadowing);
        generator = self
            .path_loss
            .into_iter()
            .fold(generator, Generator::path_loss);
        generator.seed(self.seed)
    }
}

impl Arguments {
    pub fn run(self, session: &mut Session) -> Result<Exit, Failure> {
        let generator = self.recipe.generator();
        let build = |offset: u64| {
            let seed = self.recipe.seed.wrapping_add(offset);
            generator.clone().seed(seed).build().map_err(|error| {
                if offset > 0 {
                    error.at(format!("seed {seed}"))
                } else {
                    error
                }
            })
        };
        let Some(count) = self.count else {
            return super::convert::write_instance(session, &build(0)?, self.output.as_ref(), None);
        };
        // The writer's error type cannot carry the message of a seed that fails.
        let failed = OnceCell::new();
        let delivered = session.deliver(self.output.as_ref(), &|output| {
            (0..count).try_for_each(|offset| match build(offset) {
                Ok(network) => write_json_line(&network, &mut *output),
                Err(error) => Err(io::Error::other(failed.get_or_init(|| error).clone())),
            })
        });
        failed
            .into_inner()
            .map_or(delivered, |error| Err(error.into()))
            .map(|()| Exit::Done)
    }
}
