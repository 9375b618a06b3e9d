//! Longitudes and latitudes as metres, near enough over a site or a city.

const METRES_A_DEGREE: f64 = 111_195.0;

pub fn is_degrees((longitude, latitude): (f64, f64)) -> bool {
    longitude.abs() <= 180.0 && latitude.abs() <= 90.0
}

/// Whether a coordinate system, in capitals, is in degrees. EPSG gives nearly all of those codes from 4000 to 4999.
pub fn is_geographic(crs: &str) -> bool {
    let code = crs.rsplit([':', '/', ' ']).next().and_then(|digits| digits.parse::<u32>().ok());
    matches!(code, Some(4000..=4999 | 6318 | 6668 | 7844))
        || ["WGS", "CRS84"].iter().any(|name| crs.contains(name)) && !crs.contains("UTM")
}

/// East and north of `origin`.
pub fn metres_from(origin: (f64, f64), (longitude, latitude): (f64, f64)) -> (f64, f64) {
    let east = (longitude - origin.0 + 180.0).rem_euclid(360.0) - 180.0;
    (east * METRES_A_DEGREE * origin.1.to_radians().cos(), (latitude - origin.1) * METRES_A_DEGREE)
}
