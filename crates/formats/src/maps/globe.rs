//! Longitudes and latitudes as metres, near enough over a site or a city.

const METRES_A_DEGREE: f64 = 111_195.0;

pub fn is_degrees((longitude, latitude): (f64, f64)) -> bool {
    longitude.abs() <= 180.0 && latitude.abs() <= 90.0
}

/// East and north of `origin`.
pub fn metres_from(origin: (f64, f64), (longitude, latitude): (f64, f64)) -> (f64, f64) {
    let east = (longitude - origin.0 + 180.0).rem_euclid(360.0) - 180.0;
    (east * METRES_A_DEGREE * origin.1.to_radians().cos(), (latitude - origin.1) * METRES_A_DEGREE)
}
