//! The tuned constants of the airtime solver. None of them can make a bound wrong.
//!
//! Limits on size and work, and constants that only one file needs, stand in the files that use them.
//!
//! Each comment says what the constant is, and then what it buys where that was measured. "Work" is
//! the interior point's steps times the LP's size, on multicasts in meshes of 50 to 150 nodes. "Time"
//! is CPU time on the kinds of `benches/airtime.py` and `benches/towns.py` that use the constant. mu is the
//! mean product of a variable and its reduced cost, or of a row's dual and its slack.

pub(super) struct Tuning {
    // The form of a session.
    /// The fewest sinks for which a session takes the form of cuts in place of flows. With 8 sinks of
    /// 100 nodes both forms take as long, and with 16 flows take over 5 times as long.
    pub least_sinks_for_cuts: usize,
    /// The fraction of all hubs that a session's sinks must be for the form of cuts. Sinks that are far
    /// apart need too many cuts.
    pub sink_fraction_for_cuts: f64,
    /// The fewest demands of sessions with one sink for which those take the form of paths in place
    /// of flows. For 2 both forms take as long, and for 8 flows take 2 to 3 times as long.
    pub least_trips_for_paths: usize,

    // Islands.
    /// Under fair rates, islands of up to this many senders are solved side by side. Larger ones use
    /// all cores themselves, and report their rounds. With none, Aachen's fair download through its tunnels
    /// takes 1.35 times as long on two cores.
    pub most_senders_side_by_side: usize,

    // The survey.
    /// The trees over which the demands with one anchor are spread. With one, a routed download or an
    /// upload of 1,000 nodes takes 5 times as long.
    pub batches: usize,
    /// How often each batch is routed again. With none, the slowest upload takes 1.5 times the memory.
    pub reroutings: usize,
    /// The price of airtime where nothing is sent, relative to that at the fullest place. It keeps
    /// paths short. From 0.01 to 0.3 the time is the same.
    pub idle_price: f64,

    // The core.
    /// Up to this many hubs, the LP takes the whole network, and the survey is one tree for each anchor.
    /// A core in a town is hardly ever smaller.
    pub most_hubs_without_core: usize,
    /// A sender is crowded if its neighbourhood is this full, relative to the fullest. From 0.65 to 0.85
    /// the time is the same.
    pub crowded: f64,
    /// The first core reaches this many hops beyond the crowded senders. With 1, a download with
    /// overhearing needs a second core, and with 3 an upload takes twice the time.
    pub core_margin: usize,
    /// The least factor by which a core grows, which keeps the attempts few.
    pub core_growth: f64,
    /// A core with over this fraction of the hubs becomes the whole network. With 0.8, ten gateways in
    /// a town of 1,000 take over twice the time.
    pub largest_core: f64,

    // Cliques.
    /// A domain of up to this many senders has slots from the start. With 60, a download of 1,000 nodes
    /// takes 3 times as long. With no cliques, ten gateways in that town are not proved to 1% in 70 s.
    pub most_unrelaxed_senders: usize,
    /// A clique enters once it is within this many of the LP's gaps of full. Waiting until it is full
    /// costs 1.2 times the time.
    pub nearly_full: f64,
    /// The next LP inherits a route that carries this fraction of what its bundle's busiest does.
    /// Keeping all costs 1.15 times the memory.
    pub kept_route: f64,

    // Waste.
    /// A sender that is packed into a frame may hold this fraction of its neighbourhood's spare time
    /// without using it, which saves cutting a slot in two. With none, an upload takes 1.2 times the memory.
    pub wasted_time: f64,
    /// All airtime together costs this many of the LP's gaps. With none, answers to 1e-3 take up to 1.4
    /// times the airtime. With 1, 6 in 1,200 networks with far-apart capacities stall, in place of 1.
    pub airtime_cost: f64,
    /// With more senders, a session in the form of cuts is searched at no cost of airtime. That cost
    /// brings many cuts close to full, and doubles the time of the slowest broadcast to 1,000 nodes.
    pub most_charged_senders_with_cuts: usize,
    /// Once the bounds meet, two more rounds are taken in which all airtime costs this times the square
    /// root of the tolerance. On small meshes they save up to 4% of it, for 10% more time.
    pub economising_cost: f64,
    /// The loosest tolerance with those rounds. Beyond it, airtime has had nearly that cost all along.
    pub loosest_economised: f64,

    // The first point.
    /// The LP's relative duality gap at the starting point. Starting from 2, a broadcast takes twice
    /// the time.
    pub first_gap: f64,
    /// The rate at the starting point, as a fraction of the estimated optimum.
    pub first_rate: f64,

    // The steps.
    /// The fraction of the LP's residuals that one round's steps may leave.
    pub round_residual: f64,
    /// The fraction of the LP's residuals that may be left when its shares of time are routed.
    pub routing_residual: f64,
    /// The fraction of the way to the boundary that a step goes. With 0.99, the work is up to 1.15
    /// times as much.
    pub max_step_fraction: f64,
    /// The largest fraction of the present mu that a step aims at. Without this cap, the work is 1.1
    /// times as much and some runs stall.
    pub most_centring: f64,
    /// The weight of Mehrotra's second-order term is this times the product of the predictor's primal
    /// and dual step lengths, up to 1. A short predictor's term would overshoot.
    pub second_order_trust: f64,
    /// No product of a value and its complement falls below this fraction of mu. Without this floor and
    /// `second_order_trust`, 7% of networks with far-apart capacities stall.
    pub least_product: f64,
    /// The most centrality correctors in one step. With none, the work is 1.9 to 2.9 times as much.
    pub most_correctors: usize,
    /// The weights with which a corrector is mixed into the step's direction, tried in this order.
    /// Taking it only whole costs 1.2 to 1.5 times the work.
    pub blends: [f64; 4],
    /// A new column's first reduced cost, or a new row's first slack, as a fraction of the size of the
    /// one that the present point implies.
    pub entering_complement: f64,
    /// The cap on a new column's first value, or a new row's first dual, as a fraction of that of the
    /// like ones in the LP.
    pub entering_value: f64,

    // Rates and links.
    /// The relative accuracy to which a sender's best transmission is priced. It is scaled down as the
    /// LP's gap, or the sender's least reduced cost, falls.
    pub pricing_slack: f64,
    /// A new rate enters if it beats the sender's present ones by this fraction of their least reduced
    /// cost. Admitting every better rate costs 1.1 to 1.8 times the time.
    pub rate_gain: f64,
    /// A sender's missing links enter until the rest together would earn less than this fraction of its
    /// least reduced cost. Admitting all that earn costs 1.3 to 1.5 times the work.
    pub link_gain: f64,
    /// The most links that enter for one sender and sink in a round. With no cap, the work is up to 1.2
    /// times as much.
    pub new_links: usize,
    /// A listener that takes less than this fraction of an anypath list's data is left out of the first
    /// LP. Keeping all costs 1.3 to 3 times the work.
    pub minor_listener: f64,
    /// A link that hears this fraction of what its sender's best link hears is in the first LP, even if
    /// no anypath uses it. Without those, the work is up to 1.35 times as much.
    pub strong_link: f64,
    /// Once a sender has this many rates in the LP, a new one displaces the least used, if that is
    /// minor by `minor_column`. Keeping all costs up to 1.15 times the work.
    pub many_columns: usize,
    /// A sender's rate may be displaced if it gives each link less than this fraction of the link's
    /// capacity.
    pub minor_column: f64,

    // Subset rows.
    /// The most subset rows that enter for one sender and sink in a round. With no cap, the work is up
    /// to 1.1 times as much.
    pub new_subsets: usize,
    /// The subset rows per link that one sender keeps for a sink, beyond which slack rows are dropped.
    /// Keeping all costs up to 1.2 times the work.
    pub subsets_per_link: f64,
    /// A subset row may be dropped if it leaves this fraction of its capacity unused.
    pub ample_slack: f64,

    // Paths.
    /// A route leaves out listeners that would save less than this fraction of its cost, times the LP's
    /// gap. With 0.01, a download of 1,000 nodes takes 1.4 times as long, and with 0.1 over 3 times.
    pub trickle: f64,
    /// A new route enters if it undercuts the bundle's present ones by this fraction of their least
    /// reduced cost. Admitting every cheaper route costs up to 1.4 times the time.
    pub route_gain: f64,
    /// A route may be dropped if it carries less than this fraction of what the bundle's busiest does.
    /// Keeping all costs 1.3 times the time.
    pub idle_route: f64,
    /// An idle route is dropped only if its reduced cost is over this fraction of the bundle's price.
    /// Dropping all idle routes stops a fair download of 1,000 nodes 3% short.
    pub dear_route: f64,
    /// What `dear_route` is for a single path, whose column is small. With the same value, the cliques
    /// for ten gateways take twice the rounds.
    pub dear_path: f64,
    /// While the LP's gap falls slowly, its routes' prices are bounded once in this many rounds. A bound
    /// lists a price for every sink and node of the core.
    pub rounds_per_bound: usize,

    // Cuts.
    /// A cut counts as violated if it falls short by this fraction of the LP's gap.
    pub cut_resolution: f64,
    /// Walks for violated cuts start from this many of the heaviest cuts, and as many new ones. Without
    /// walks, the time is 1.5 times as long.
    pub walks: usize,
    /// The fraction of the senders' unused airtime that a session in the form of cuts may add when it
    /// is routed. With none, the time is 1.3 times as long.
    pub spare_time_used: f64,

    // Slots.
    /// The local searches for heavy slots that a round has in any domain of conflicts, however small.
    pub least_searches: usize,
    /// A round has one further local search for every this many senders. With only `least_searches`,
    /// there are up to 1.4 times the rounds.
    pub senders_per_search: usize,
    /// A local search forces a random sender into its slot once for every this many senders. Without
    /// those kicks, the time is up to 1.5 times as long.
    pub senders_per_kick: usize,
    /// The slots per sender that the LP keeps, beyond which the shortest are dropped. Together with
    /// fewer searches, this halves the time for 1,000 nodes.
    pub slots_per_sender: usize,
    /// A slot is dropped only if each of its senders keeps this fraction of its airtime.
    pub kept_airtime: f64,
    /// The partial slots that an ordinary round's search for the heaviest slot may visit, per row and
    /// column of the LP. It keeps the upper bound that progress shows close.
    pub slot_work_per_pair: usize,

    // Fast links.
    /// A link is treated like a cable if its speed is over a commodity's data times this, divided by
    /// the tolerance. Without that, about 1% of networks with far-apart capacities stall.
    pub fast_link: f64,
    /// The LP caps every link's speed at this multiple of the speed from which `fast_link` treats it
    /// like a cable.
    pub capped_link: f64,

    // Short answers.
    /// Routing first tries without the flows below this times the square root of the LP's gap, relative
    /// to the rate. That leaves a fifth fewer senders in Roofnet's schedule.
    pub negligible: f64,
    /// Routing leaves out slots whose share of time is below this fraction of the threshold for flows.
    /// That leaves a twentieth fewer slots.
    pub slot_per_flow: f64,
    /// The fraction of a subset row's slack that may go to merging a sender's nearby rates.
    pub slack_spent: f64,
    /// The lightest cuts are left out of the proof while their weight is under this fraction of the
    /// LP's gap. That leaves a quarter fewer prices.
    pub light_cuts: f64,
}

pub(super) const TUNING: Tuning = Tuning {
    least_sinks_for_cuts: 12,
    sink_fraction_for_cuts: 0.05,
    least_trips_for_paths: 6,
    most_senders_side_by_side: 100,

    batches: 16,
    reroutings: 2,
    idle_price: 0.01,

    most_hubs_without_core: 60,
    crowded: 0.65,
    core_margin: 2,
    core_growth: 1.15,
    largest_core: 0.7,

    most_unrelaxed_senders: 320,
    nearly_full: 1.0,
    kept_route: 0.01,

    wasted_time: 0.002,

    airtime_cost: 0.5,
    most_charged_senders_with_cuts: 500,
    economising_cost: 0.1,
    loosest_economised: 1e-4,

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

    trickle: 0.002,
    route_gain: 0.1,
    idle_route: 0.02,
    dear_route: 0.05,
    dear_path: 1.0,
    rounds_per_bound: 8,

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
