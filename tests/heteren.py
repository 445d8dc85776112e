"""The joint of Koop's thesis (2007), from the figures in its text.

The drawing with the spans is not in the text. These follow from it: an axle at 3.12 m stands over
the second bar (6.3, 7.2.3), spans run from 1.85 to 2.25 m with 2.00 m second (8.2.1), and five
bars lie within 8.82 m (7.2.1). The lever is the torsion over the horizontal force in table 6.7.
"""

from model.site import parse_site
from model.site.design import Geometry

SITE = """
[[bridge]]
id = "heteren"
deck = "concrete"

[[asset]]
id = "wsg-320"
bridge = "heteren"
type = "modular-joint"
lorries_per_year = 2.0e6
design_life_years = 30

  [asset.geometry]
  centre_beams = 3
  beam_width_mm = 90
  spans_m = [2.25, 2.0, 1.85, 1.85]
  overhang_m = 0.87
  beam_inertia_mm4 = 30808962
  beam_modulus_mm3 = 335164
  beam_horizontal_inertia_mm4 = 3212355
  beam_horizontal_modulus_mm3 = 71386
  beam_kg_per_m = 57.34
  bar_span_mm = 677
  bar_inertia_mm4 = 11.4e6
  bar_modulus_mm3 = 190000
  bar_kg_per_m = 41.8
  lever_mm = 190
  horizontal_spring_kn_per_mm = 26.09
  horizontal_offset_mm = 370
  axle_position_m = 3.12

  [[asset.detail]]
  id = "bar"
  detail = 160
  design_ranges_mpa = [47.44, 56.93, 66.68, 75.58, 84.47]

  [[asset.detail]]
  id = "field"
  detail = 125
  design_location = "beam-field"
"""


def geometry(**changes) -> Geometry:
    stated = parse_site(SITE, "heteren").asset[0].geometry
    return Geometry.model_validate(stated.model_dump() | changes)
