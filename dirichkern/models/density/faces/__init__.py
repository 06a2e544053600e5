"""zeros="faces": a probability and an ordinary density fit for each pattern of zeros."""

from ._interior import Interior
from ._strata import MOST_SMOOTHED, AllFaces, Face, Strata, faces_of
