//! The solver's heuristics, each with what it buys. None of them can make a bound wrong.
//!
//! A factor is what switching that one off costs. "Work" is steps times the LP's size, on multicasts
//! in meshes of 50 to 150 nodes. "Time" is CPU time on the kinds of `benches/airtime.py` that use it.

pub(super) struct Tuning {
    // The form of a session.
    /// Cuts take over from flows at this many sinks. With 8 of 100 nodes both take as long, and with
    /// 16 flows take over 5 times as long.
    pub least_sinks_for_cuts: usize,
    /// But only if this share of the hubs are sinks, since far-apart sinks need too many cuts.
    pub share_of_sinks_for_cuts: f64,
    /// Paths take over from flows at this many sessions. For 2 both take as long, and for 8 flows take
    /// 2 to 3 times as long.
    pub least_sessions_for_paths: usize,

    // The first point.
    /// Its relative gap. From 2, a broadcast takes twice the time.
    pub first_gap: f64,
    /// Its rate, as a share of the estimate.
    pub first_rate: f64,

    // The steps.
    /// The share of the residuals that a round's steps may leave.
    pub round_residual: f64,
    /// The share that may be left before the shares are routed.
    pub routing_residual: f64,
    /// Of the way to the boundary. With 0.99, up to 1.15 times the work.
    pub max_step_fraction: f64,
    /// A step aims at no more than this share of mu. 1.1 times the work, and stalls.
    pub most_centring: f64,
    /// The second-order term counts in full from a predictor's merit of 1 over this.
    pub second_order_trust: f64,
    /// No product falls below this share of mu. Without this and the last, 7% of networks with
    /// far-apart capacities stall.
    pub least_product: f64,
    /// 1.9 to 2.9 times the work.
    pub most_correctors: usize,
    /// The weights that a corrector is tried with. 1.2 to 1.5 times the work.
    pub blends: [f64; 4],
    /// A new pair's complement, as a share of what it is due.
    pub entering_complement: f64,
    /// Its value at the most, as a share of the usual one.
    pub entering_value: f64,

    // Rates and links, whose gains are shares of the sender's margin.
    /// How closely a sender's best value is found.
    pub pricing_slack: f64,
    /// The gain at which a rate enters. 1.1 to 1.8 times the time.
    pub rate_gain: f64,
    /// The gain at which links enter. 1.3 to 1.5 times the work.
    pub link_gain: f64,
    /// For one sender and sink in a round. Up to 1.2 times the work.
    pub new_links: usize,
    /// A listener with less than this share of a list's data is not in the first LP. 1.3 to 3 times the work.
    pub minor_listener: f64,
    /// A link that hears this share of what the best one does is in the first LP. Up to 1.35 times the work.
    pub strong_link: f64,
    /// From this many rates, a new one displaces a minor one. Up to 1.15 times the work.
    pub many_columns: usize,
    /// A rate is minor if it gives every link less than this share of its capacity.
    pub minor_column: f64,

    // Subset rows.
    /// For one sender and sink in a round. Up to 1.1 times the work.
    pub new_subsets: usize,
    /// Beyond this, slack rows are dropped. Up to 1.2 times the work.
    pub subsets_per_link: f64,
    /// A row is slack if it leaves this share of its capacity unused.
    pub ample_slack: f64,

    // Paths.
    /// A route leaves out listeners with less than this share of its data, times the gap. With 0.05,
    /// 1.3 times the time.
    pub trickle: f64,
    /// The share of the margin that a new route must save. Up to 1.4 times the time.
    pub route_gain: f64,
    /// A route is dropped if it carries less than this share of what the busiest does. 1.3 times the time.
    pub idle_route: f64,
    /// But only if it is dearer by this share. Otherwise a fair download of 1,000 nodes stops 3% short.
    pub dear_route: f64,

    // Cuts.
    /// A cut counts as weak if it falls short by this share of the gap.
    pub cut_resolution: f64,
    /// Walks start from this many heavy and new cuts. 1.5 times the time.
    pub walks: usize,
    /// The share of the senders' spare time that routing may use. 1.3 times the time.
    pub spare_time_used: f64,

    // Slots.
    /// A round has this many local searches, and one more for every `senders_per_search`.
    pub least_searches: usize,
    /// With only the least, up to 1.4 times the rounds.
    pub senders_per_search: usize,
    /// A search has a kick for every this many. Up to 1.5 times the time.
    pub senders_per_kick: usize,
    /// Beyond this, short slots are dropped. With fewer searches, it halves the time for 1,000 nodes.
    pub slots_per_sender: usize,
    /// But each sender keeps this share of its airtime.
    pub kept_airtime: f64,
    /// The work on the heaviest slot in an ordinary round. It keeps the bound that progress shows close.
    pub slot_work_per_pair: usize,

    // Fast links. Without them, about 1% of networks with far-apart capacities stall.
    /// A link is fast if all of a commodity's data takes under the tolerance over this of its time.
    pub fast_link: f64,
    /// The LP lets no link be over this many times as fast as that.
    pub capped_link: f64,

    // Short answers.
    /// Routing first leaves out flows below this share of the gap's root. A fifth fewer senders on Roofnet.
    pub negligible: f64,
    /// And slots that are this much smaller still. A twentieth fewer slots.
    pub slot_per_flow: f64,
    /// The share of a row's slack that may go to merging nearby rates.
    pub slack_spent: f64,
    /// The lightest cuts are left out of the proof up to this share of the gap. A quarter fewer prices.
    pub light_cuts: f64,
}

pub(super) const TUNING: Tuning = Tuning {
    least_sinks_for_cuts: 12,
    share_of_sinks_for_cuts: 0.05,
    least_sessions_for_paths: 6,

    first_gap: 10.0,
    first_rate: 0.5,

    round_residual: 0.5,
    routing_residual: 0.01,
    max_step_fraction: 0.93,
    most_centring: 0.4,
    second_order_trust: 3.0,
    least_product: 0.05,
    most_correctors: 3,
    blends: [0.7, 0.45, 0.25, 0.1],
    entering_complement: 0.3,
    entering_value: 0.333,

    pricing_slack: 0.1,
    rate_gain: 0.3,
    link_gain: 0.1,
    new_links: 4,
    minor_listener: 0.03,
    strong_link: 0.2,
    many_columns: 6,
    minor_column: 0.1,

    new_subsets: 4,
    subsets_per_link: 2.5,
    ample_slack: 0.1,

    trickle: 0.01,
    route_gain: 0.1,
    idle_route: 0.02,
    dear_route: 0.05,

    cut_resolution: 0.01,
    walks: 4,
    spare_time_used: 0.9,

    least_searches: 8,
    senders_per_search: 4,
    senders_per_kick: 32,
    slots_per_sender: 3,
    kept_airtime: 0.7,
    slot_work_per_pair: 8,

    fast_link: 100.0,
    capped_link: 1e4,

    negligible: 0.01,
    slot_per_flow: 0.01,
    slack_spent: 0.3,
    light_cuts: 0.02,
};
