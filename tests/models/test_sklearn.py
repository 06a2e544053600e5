import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.calibration import CalibratedClassifierCV
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer
from sklearn.utils.estimator_checks import check_estimator

import dirichkern as dk


# Several checks fit labels that are drawn at random.
@pytest.mark.filterwarnings("ignore::dirichkern.BandwidthWarning")
@pytest.mark.filterwarnings("ignore:X is zero in all parts")
def test_the_estimator_checks():
    # The checks draw from the global random state, which the tests must leave as it was.
    state = np.random.get_state()  # noqa: NPY002
    results = check_estimator(dk.DirichletKernelClassifier(), on_fail=None, on_skip=None)
    np.random.set_state(state)  # noqa: NPY002
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}
    assert sum(r["status"] == "passed" for r in results) > 50


def test_a_row_without_a_composition_is_named():
    x, y = np.array([[3, 1], [0, 0], [1, 3], [1, 4]]), ["a", "a", "b", "b"]
    with pytest.warns(dk.DataWarning, match=r"1 row, first at row 1\. They are left out"):
        classifier = dk.DirichletKernelClassifier(0.1).fit(x, y)
    with pytest.warns(dk.DataWarning, match="They get the priors"):
        assert_allclose(classifier.predict_proba(x)[1], [1 / 3, 2 / 3])


@pytest.mark.parametrize(("step", "option"), [(1, "freq_weights"), (0.37, "weights")])
def test_it_is_the_discriminant(afm, step, option):
    weights, labels = step * (1 + np.arange(462) % 3), afm.labels.astype(str)
    classifier = dk.DirichletKernelClassifier().fit(afm.data, labels, sample_weight=weights)
    res = dk.DirichletKernelDiscriminant(labels, afm.data, **{option: weights}).fit()
    assert_allclose(classifier.predict_proba(afm.data), res.predict_proba(afm.data))
    assert classifier.results_.part_names == ["A", "F", "M"]


def test_in_a_pipeline_a_search_and_a_calibration(afm):
    pipeline = make_pipeline(Normalizer("l1"), dk.DirichletKernelClassifier())
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    search = GridSearchCV(pipeline, {"dirichletkernelclassifier__bw": [0.01, 50]}, cv=folds)
    assert list(search.fit(afm.data, afm.labels).best_params_.values()) == [0.01]
    calibrated = CalibratedClassifierCV(dk.DirichletKernelClassifier(0.01), cv=folds)
    assert (
        calibrated.fit(afm.data, afm.labels, sample_weight=np.full(462, 0.5)).score(
            afm.data, afm.labels
        )
        > 0.6
    )


def test_glass():
    glass = dk.datasets.load_glass()
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    p = cross_val_predict(
        dk.DirichletKernelClassifier(), glass.data, glass.labels, cv=folds, method="predict_proba"
    )
    assert ((p - (glass.labels.to_numpy()[:, None] == np.unique(glass.labels))) ** 2).sum(
        axis=1
    ).mean() < 0.44
