"""Files of polygons, as a GIS would write them."""

import numpy as np
import pyogrio.raw
import pyproj
import shapely

GEOD = pyproj.Geod(ellps="WGS84")


def save_zones(path, shapes, crs="EPSG:4326", column="name"):
    """`shapes` maps names to geometries, in degrees."""
    geometries = np.array(list(shapes.values()), object)
    if crs != "EPSG:4326":
        forward = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
        geometries = shapely.transform(
            shapely.segmentize(geometries, 0.02), lambda points: np.column_stack(forward.transform(*points.T))
        )
    kind = "MultiPolygon" if str(path).endswith(".shp") else "Unknown"
    names = [np.array(list(shapes), object)]
    options = {"crs": crs, "geometry_type": kind, "driver": "KML" if str(path).endswith(".kml") else None}
    pyogrio.raw.write(str(path), shapely.to_wkb(geometries), names, [column], **options)
    return path


def geodesic_km2(shape):
    """Of a shape whose edges are straight in degrees."""
    parts = [part for part in shapely.get_parts(shape) if part.area]
    oriented = [shapely.geometry.polygon.orient(shapely.segmentize(part, 0.01)) for part in parts]
    return sum(GEOD.geometry_area_perimeter(part)[0] for part in oriented) / 1e6
