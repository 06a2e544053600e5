"""Labelled rows and the paper's classifier, which a discriminant and a Tromp curve share."""

from ._classes import categories_of, check_order, class_index, class_position, read_priors
from ._classifier import Classifier, LocalClasses
from ._ellipsoids import ClassEllipsoids, StandardScores
from ._labelled import LabelledRows, LabelledSample, read_labelled
from ._tuning import ClassTrial, binned_trial, tune
