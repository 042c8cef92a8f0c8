//! Degrees as metres and back, by the equirectangular projection.

use itertools::Itertools;

use crate::error::InputError;

const METRES_PER_DEGREE: f64 = 111_195.0;

/// The longitude and latitude of the place from which positions count.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Origin(pub [f64; 2]);

impl Origin {
    pub fn new(degrees @ [longitude, latitude]: [f64; 2]) -> Result<Self, InputError> {
        if longitude.abs() <= 180.0 && latitude.abs() <= 90.0 {
            return Ok(Self(degrees));
        }
        Err(InputError::new(
            format!("[{longitude}, {latitude}] is no place on the Earth"),
            "give the longitude and then the latitude, in degrees",
        ))
    }

    /// The median of these places, which a few misplaced nodes cannot move.
    pub fn amid(places: &[[f64; 2]]) -> Option<Self> {
        let [longitude, latitude] = [0, 1].map(|axis| {
            let degrees = places.iter().map(|place| place[axis]);
            degrees.sorted_by(f64::total_cmp).nth(places.len() / 2)
        });
        Some(Self([longitude?, latitude?]))
    }

    /// East and north of the origin, to a centimetre.
    pub fn metres(self, [longitude, latitude]: [f64; 2]) -> [f64; 2] {
        let east = wrapped(longitude - self.0[0]) * self.shrinkage();
        [east, latitude - self.0[1]]
            .map(|degrees| (degrees * METRES_PER_DEGREE * 100.0).round() / 100.0)
    }

    /// The longitude and latitude, to about a centimetre.
    pub fn degrees(self, metres: [f64; 2]) -> [f64; 2] {
        let [east, north] = metres.map(|metres| metres / METRES_PER_DEGREE);
        [
            wrapped(self.0[0] + east / self.shrinkage()),
            self.0[1] + north,
        ]
        .map(|degrees| (degrees * 1e7).round() / 1e7)
    }

    /// The length of a degree of longitude here, over that of a degree of latitude.
    fn shrinkage(self) -> f64 {
        self.0[1].to_radians().cos()
    }
}

fn wrapped(longitude: f64) -> f64 {
    (longitude + 180.0).rem_euclid(360.0) - 180.0
}
