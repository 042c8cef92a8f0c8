//! Finds the points near a point, by sorting them into cubic cells.

use itertools::Either;

pub(crate) struct Grid<'a, const AXES: usize> {
    points: &'a [[f64; AXES]],
    side: f64,
    cells: foldhash::HashMap<[i64; AXES], Vec<usize>>,
}

impl<'a, const AXES: usize> Grid<'a, AXES> {
    /// Searches are quickest for a radius of about `side`.
    pub fn new(points: &'a [[f64; AXES]], side: f64) -> Self {
        let mut grid = Self {
            points,
            side,
            cells: foldhash::HashMap::default(),
        };
        for point in 0..points.len() {
            grid.cells.entry(grid.cell(point)).or_default().push(point);
        }
        grid
    }

    /// The other points within `radius`, each with its distance. The order is fixed: that of the
    /// cells, as a generator's draws depend on it.
    pub fn near(&self, point: usize, radius: f64) -> impl Iterator<Item = (usize, f64)> {
        let reach = (radius / self.side).ceil();
        let cell_count = (2.0 * reach + 1.0).powi(AXES as i32);
        let candidates = if reach > 1.0 && cell_count > self.points.len() as f64 {
            Either::Left(0..self.points.len())
        } else {
            let (centre, reach) = (self.cell(point), reach as i64);
            let cells = (0..cell_count as i64).filter_map(move |mut index| {
                let mut cell = centre;
                for axis in cell.iter_mut().rev() {
                    *axis += index % (2 * reach + 1) - reach;
                    index /= 2 * reach + 1;
                }
                self.cells.get(&cell)
            });
            Either::Right(cells.flatten().copied())
        };
        let distance = move |other: usize| {
            let offsets = (0..AXES).map(|axis| self.points[point][axis] - self.points[other][axis]);
            offsets.reduce(f64::hypot).unwrap_or_default()
        };
        (candidates.map(move |other| (other, distance(other))))
            .filter(move |&(other, distance)| other != point && distance <= radius)
    }

    fn cell(&self, point: usize) -> [i64; AXES] {
        self.points[point].map(|length| (length / self.side).floor() as i64)
    }
}
