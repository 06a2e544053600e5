import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp
from scipy.stats import dirichlet
from sklearn.model_selection import cross_val_predict

import dirichkern as dk

X = np.random.default_rng(0).dirichlet([3, 3, 4], 60)
Y = np.array(["a", "b"] * 30)
Model, Classifier = dk.DirichletKernelDiscriminant, dk.DirichletKernelClassifier


def test_a_list_of_priors_that_has_two_readings_warns():
    labels = pd.Series(pd.Categorical(Y, ["b", "a"]))
    with pytest.warns(dk.DataWarning, match=r"read as \{'b': 0\.1, 'a': 0\.9\}"):
        assert Model(labels, X, priors=[0.1, 0.9]).fit(0.1).priors["b"] == 0.1
    with pytest.warns(dk.DataWarning, match=r"read as \{'a': 0\.1, 'b': 0\.9\}"):
        assert Classifier(0.1, priors=[0.1, 0.9]).fit(X, labels).results_.priors["a"] == 0.1
    Model(labels, X, priors=[0.5, 0.5])
    Model(pd.Categorical(Y), X, priors=[0.1, 0.9])


def test_named_priors_in_a_fold_that_lacks_a_class():
    classifier = Classifier(0.1, priors={"a": 0.1, "b": 0.3, "c": 0.6})
    assert_allclose(classifier.fit(X, Y).results_.priors, [0.25, 0.75])
    with pytest.raises(ValueError, match="no value for 'b'"):
        Classifier(0.1, priors={"a": 0.1}).fit(X, Y)
    with pytest.raises(ValueError, match="names 'B'"):
        Classifier(0.1, priors={"a": 0.1, "B": 0.9}).fit(X, Y)


def test_cross_val_predict_needs_a_list():
    named, listed = Classifier(0.1, priors={"a": 0.3, "b": 0.7}), Classifier(0.1, priors=[0.3, 0.7])
    with pytest.raises(ValueError, match=r"cross_val_predict.*pass a list"):
        cross_val_predict(named, X, Y, method="predict_proba")
    assert cross_val_predict(listed, X, Y, cv=2, method="predict_proba").shape == (60, 2)


def test_an_unused_category():
    labels = pd.Series(pd.Categorical(Y, ["a", "b", "unused"]))
    for priors in (labels.value_counts(normalize=True), [0.5, 0.5, 0]):
        assert Model(labels, X, priors=priors).fit(0.1).priors.to_dict() == {"a": 0.5, "b": 0.5}
    with pytest.warns(dk.DataWarning, match="'unused', of which there are no rows"):
        model = Model(labels, X, priors={"a": 0.1, "b": 0.3, "unused": 0.6})
    assert_allclose(model.fit(0.1).priors, [0.25, 0.75])


def test_continuous_labels_are_refused():
    with pytest.raises(ValueError, match=r"60 different values in 60 rows.*continuous"):
        Model(X[:, 0], X)
    with pytest.warns(dk.DataWarning, match="measurement or an identifier"):
        Model(np.arange(60), X)
    assert Model(0.5 + (Y == "a"), X).fit(0.1).classes == [0.5, 1.5]
    Model(pd.Categorical(X[:, 0]), X)


def test_a_multiindex_gives_tuples():
    labels = pd.MultiIndex.from_arrays([Y, Y])
    assert Model(labels, X).fit(0.1, groups=labels).classes == [("a", "a"), ("b", "b")]


def test_log_probabilities_stay_finite():
    x, point, bw = X[np.argsort(X[:, 0])], np.array([0.98, 0.01, 0.01]), 1e-4
    classifier = Classifier(bw).fit(x, np.sort(Y))
    sums = logsumexp(dirichlet.logpdf(x.T, point / bw + 1).reshape(2, 30), axis=1)
    assert classifier.predict_proba([point])[0, 0] == 0
    assert_allclose(classifier.predict_log_proba([point])[0], sums - logsumexp(sums), atol=1e-9)


def test_abstaining_gives_none_in_a_series():
    points = pd.DataFrame([[0.3, 0.3, 0.4], [1, 0, 0]])
    predicted = Model(Y, X).fit(0.02).predict(points, abstain=True)
    assert predicted[0] in ("a", "b")
    assert predicted[1] is None
