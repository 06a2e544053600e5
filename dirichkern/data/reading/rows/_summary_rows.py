"""Rows of means, deviations, totals and the like."""

import re
from collections import Counter

import numpy as np

from dirichkern.runtime import cached_property, progress
from dirichkern.runtime.arrays import Floats, Ints
from ..sheet import Hint, is_quantile, is_value, text_of
from ._statistics import blocks_tried, chance, near_means, resolution, summarised
from ._verdicts import Reason, Verdicts

# A labelled row is compared with every block of up to this many rows next to it.
_LONGEST = 500
# So many last rows, and so many labelled rows that fit no block, are compared with the whole table.
_LAST_ROWS, _MOST_UNPLACED = 3, 8
# A row's label is compared with those of so many rows above it.
_NEIGHBOURS = 3
# The share of clean tables in which chance may give a warning.
_FALSE_ALARMS = 0.005
# A match this rare counts if something else about the row stands out too.
_RARE = 0.02
# A row's sum is unlike the samples' if it lies this far outside their range.
_MARGIN = 0.05
_FOLLOWERS = "spread", "count", "minimum", "maximum"
_QUANTILE_CODE = re.compile(r"q[1-3]|[pq]\d?[05]", re.I)


def find_summaries(verdicts: Verdicts, hints: dict[int, tuple[str, Hint]]) -> None:
    """Leave out the rows that summarise others, and doubt those that only half look it."""
    search = _Search(verdicts, hints)
    for row in progress(list(hints), "reading"):
        if verdicts.sample[row]:
            search.test_label(row)
    if len(search.probe) > 2 and len(verdicts.numbers) > 1:
        search.find_unlabelled()


def _among(label: str) -> Reason:
    return Reason(f"labelled {label!r}, among other statistics")


class _Search:
    """The tests of a table's rows. `probe` holds samples with no telling label."""

    def __init__(self, verdicts: Verdicts, hints: dict[int, tuple[str, Hint]]) -> None:
        self.verdicts, self.hints = verdicts, hints
        self.labelled = np.array(list(hints), dtype=np.intp)
        self.uses = Counter(label for label, _ in hints.values())
        self.probe = verdicts.values(np.setdiff1d(verdicts.probe(), self.labelled))
        self.steps = resolution(self.probe)
        self.sums = np.nansum(self.probe, axis=1) if len(self.probe) else np.zeros(1)

    def test_label(self, row: int) -> None:
        verdicts, (label, hint) = self.verdicts, self.hints[row]
        total = np.nansum(verdicts.values(row))
        unlike = not (1 - _MARGIN) * self.sums.min() <= total <= (1 + _MARGIN) * self.sums.max()
        follows = row - 1 in verdicts.left_out and row - 1 in self.hints
        if hint.kind == "control":
            if follows and unlike and hint.whole:
                # Under a mean, "std" is its deviation.
                verdicts.infer(row, _among(label))
            elif hint.sure or unlike:
                verdicts.doubtful[row] = "labelled like a standard or a blank"
        elif not verdicts.has_number[row]:
            worded = not all(cell == "" or is_value(cell) for cell in verdicts.cells(row))
            if worded or ((hint.sure or follows) and not verdicts.is_named(row)):
                verdicts.leave_out(row, Reason(f"labelled {label!r}, with no numbers"))
        elif len(block := self._block(row, hint)):
            sure = self._is_beyond_chance(row, hint.kind, block)
            if sure or not self._is_class(row):
                self._leave_out(row, hint.kind, block, sure or verdicts.is_in_names(label, row))
                self._leave_out_above(row, block)
        elif self._is_class(row):
            return
        elif follows and (hint.sure or unlike):
            verdicts.infer(row, _among(label), sure=row - 1 not in verdicts.unsure)
        elif hint.sure or unlike or follows:
            verdicts.doubtful[row] = f"labelled {label!r}, but no {hint.kind} of the rows near it"

    def _is_beyond_chance(self, row: int, kind: str, block: Ints) -> bool:
        """Tell whether a sample would hardly match so well, in any block that was tried."""
        values, others = self.verdicts.values(row), self.verdicts.values(block[:_LONGEST])
        if len(block) == 1:
            return np.array_equal(values, others[0], equal_nan=True)
        # No sample is like a deviation or a count, or like the statistic of so many.
        if kind in ("spread", "count") or len(block) > _LONGEST:
            return True
        trials = 2 * min(len(self.verdicts.sample), _LONGEST)
        followed = "spread" in self._followers(row, block).values()
        return followed or chance(values, kind, others, self.probe) * trials < _FALSE_ALARMS

    def _is_class(self, row: int) -> bool:
        """Tell a longer label, such as "road median", that recurs or stands beside a name."""
        label, hint = self.hints[row]
        return not hint.whole and (self.uses[label] > 1 or label != self.verdicts.title(row))

    def _block(self, row: int, hint: Hint) -> Ints:
        """Return the rows of which a labelled row is the statistic that its label says."""
        verdicts, size = self.verdicts, len(self.verdicts.sample)
        strict = not hint.sure or self._is_class(row)
        near = self.labelled[slice(*self.labelled.searchsorted([row - _LONGEST, row + _LONGEST]))]
        above = verdicts.samples(row - _LONGEST, row)[::-1]
        below = verdicts.samples(row, row + _LONGEST)
        for rows, passed_over in ((above, near[:0]), (above, near), (below, near)):
            rows = rows[~np.isin(rows, passed_over)]
            values = verdicts.values(row), verdicts.values(rows)
            if count := summarised(hint.kind, *values, self.steps, strict=strict):
                return rows[:count]
        if len(verdicts.doubtful) < _MOST_UNPLACED and (hint.sure or row + _LONGEST > size):
            for stop in (size, row):
                if self._is_near_all(row, hint.kind, stop):
                    rows = verdicts.samples(0, stop)
                    rows = rows[~np.isin(rows, self.labelled)]
                    if self._is_of(row, hint.kind, rows, strict):
                        return rows
        return above[:0]

    def _is_of(self, row: int, kind: str, block: Ints, strict: bool = True) -> bool:
        values = self.verdicts.values(row), self.verdicts.values(block)
        return bool(summarised(kind, *values, self.steps, strict=strict, whole=True))

    def _is_near_all(self, row: int, kind: str, stop: int) -> bool:
        """Rule out cheaply most rows that are no mean or sum of all the samples before `stop`."""
        if kind not in ("mean", "sum"):
            return True
        unused = ~self.verdicts.sample
        unused[self.labelled] = unused[stop:] = True
        others, (sums, counts) = self.verdicts.values(np.flatnonzero(unused)), self._totals
        value = sums - np.nansum(others, axis=0)
        if kind == "mean":
            value /= np.maximum(counts - (~np.isnan(others)).sum(axis=0), 1)
        far = np.abs(value - self.verdicts.values(row)) > 10 * self.steps + _RARE * np.abs(value)
        return bool(2 * far.sum() < len(far))

    @cached_property
    def _totals(self) -> tuple[Floats, Floats]:
        """Each part's sum and count over all rows."""
        gaps = np.array([np.count_nonzero(np.isnan(x)) for x in self.verdicts.numbers])
        columns = zip(self.verdicts.numbers, gaps, strict=True)
        sums = np.array([np.nansum(x) if gap else x.sum() for x, gap in columns])
        counts = len(self.verdicts.sample) - gaps.astype(float)
        return sums, counts

    def _followers(self, row: int, block: Ints) -> dict[int, str]:
        """Return the further statistics of a block that come straight after `row`, by any label."""
        found: dict[int, str] = {}
        values = self.verdicts.values(block[:_LONGEST])
        for below in range(row + 1, len(self.verdicts.sample) if len(block) <= _LONGEST else 0):
            copy = (values == self.verdicts.values(below)).all(axis=1).any()
            # A replicate may well equal a quantile, so that takes a label too.
            labels = self.verdicts.labels(below)
            named = any(is_quantile(c) or _QUANTILE_CODE.fullmatch(text_of(c)) for c in labels)
            tried = (*_FOLLOWERS, "quantile") if named else _FOLLOWERS
            kinds = (kind for kind in tried if self._is_of(below, kind, block))
            other = not self.verdicts.sample[below] and below not in self.hints
            if copy or other or (kind := next(kinds, None)) is None:
                break
            found[below] = kind
        return found

    def _leave_out(self, row: int, kind: str, block: Ints, sure: bool = True) -> None:
        for each, name in ({row: kind} | self._followers(row, block)).items():
            told = each != row and each in self.hints and self.hints[each][1].kind == name
            self.verdicts.infer(each, Reason(self._described(name, block)), sure or told)

    def _leave_out_above(self, row: int, block: Ints) -> None:
        """Leave out the clearly labelled rows between a statistic and its block."""
        for above in range(row - 1, int(block.max()), -1):
            if above in self.verdicts.doubtful and above in self.hints:
                label, hint = self.hints[above]
                if hint.sure and hint.kind != "control":
                    self.verdicts.infer(above, _among(label), row not in self.verdicts.unsure)

    def _described(self, kind: str, block: Ints) -> str:
        body = self.verdicts.body
        first, last = body.lines[[block.min(), block.max()]]
        return f"the {kind} of {body.sheet.place}s {first} to {last}"

    def find_unlabelled(self) -> None:
        """Find the means and sums that no known word announces."""
        verdicts = self.verdicts
        rows = verdicts.sample & verdicts.has_number
        trials = (nobs := int(np.count_nonzero(rows))) * blocks_tried(nobs)
        matches = near_means(verdicts.numbers, rows, self.probe, self.steps)
        for row, kind, block in sorted(matches, key=lambda match: match[0]):
            if verdicts.sample[[row, *block]].all():
                self._judge(row, kind, block, trials)
        # The last rows may summarise the whole table, however long it is.
        end = len(rows) - int((rows & verdicts.sample)[::-1].argmax())
        for row in verdicts.samples(end - _LAST_ROWS, end).tolist():
            for kind in ("sum", "mean"):
                if verdicts.sample[row] and self._is_near_all(row, kind, row):
                    self._judge(row, kind, verdicts.samples(0, row), _LAST_ROWS)

    def _judge(self, row: int, kind: str, block: Ints, trials: int) -> None:
        """Leave out a match that is no chance and has a second sign, and doubt one with less."""
        verdicts = self.verdicts
        if len(block) < 2 or not self._is_of(row, kind, block):
            return
        odds = chance(verdicts.values(row), kind, verdicts.values(block), self.probe)
        significant, near = odds * trials < _FALSE_ALARMS, np.sort(block)[-_NEIGHBOURS:]
        # No sample is as large as all the others together, in every part.
        grand = kind == "sum" and 2 < len(block) == verdicts.sample.sum() - 1
        spreads = [below for below, k in self._followers(row, block).items() if k == "spread"]
        small = [2 * np.nansum(verdicts.values(below)) < np.median(self.sums) for below in spreads]
        bare, telling = verdicts.lacks_label(row, near), grand or any(small)
        suspect = odds < _RARE and (bare or spreads or self._stands_out(row, near))
        if significant or telling or suspect:
            sure = significant and (telling or bare or bool(verdicts.apart[row]))
            self._leave_out(row, kind, block, sure)

    def _stands_out(self, row: int, others: Ints) -> bool:
        """Tell whether a row's label has more letters than the `others`, all numbered alike."""
        for own, *theirs in zip(*map(self.verdicts.labels, [row, *others]), strict=True):
            stem, *stems = (re.sub(r"[\W\d]", "", text_of(cell)) for cell in (own, *theirs))
            numbered = len(set(theirs)) == len(theirs) and len(set(stems)) == 1
            if numbered and len(stem) > len(stems[0]):
                return True
        return False
