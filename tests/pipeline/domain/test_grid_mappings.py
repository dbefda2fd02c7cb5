import pyproj
import pytest

from hubwind.domain.grid_mappings import crs_of

MERCATOR = {"grid_mapping_name": "mercator", "standard_parallel": 30.0, "longitude_of_projection_origin": 140.0}
ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 40.0,
    "grid_north_pole_longitude": -170.0,
}
SPHERE = {"earth_radius": 6_370_000.0}


@pytest.mark.parametrize(
    "mapping", [MERCATOR, MERCATOR | SPHERE, ROTATED | SPHERE, MERCATOR | SPHERE | {"longitude_of_prime_meridian": 2.3}]
)
def test_a_grid_mapping_gives_what_pyproj_gives(mapping):
    assert crs_of(mapping).to_cf() == pyproj.CRS.from_cf(mapping).to_cf()
