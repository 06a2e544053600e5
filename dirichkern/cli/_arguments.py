"""The command's arguments. Nothing here may import a scientific library, so that help is quick."""

import argparse
import sys
from collections.abc import Callable
from itertools import takewhile
from typing import NoReturn, get_args

import dirichkern as dk
from dirichkern._choices import (
    Correction,
    Cumulative,
    DecimalMark,
    DiagramName,
    FigureFormat,
    Missing,
    Negative,
    OverLimit,
    ScaleName,
    Selector,
    TableLayout,
    TrompModel,
    Unit,
    Verdict,
    Zeros,
)

EXAMPLES: dict[str, Callable[[], "dk.datasets.Dataset"]] = {
    "afm": lambda: dk.datasets.load_afm(),
    "rocks": lambda: dk.datasets.load_rocks(),
    "glass": lambda: dk.datasets.load_glass(),
    "flotation": lambda: dk.datasets.simulate_flotation(200_000, rng=0),
}
#: The options of `read_compositions` that are flags of the same names.
READING = (
    "sheet", "header_row", "encoding", "delimiter", "decimal", "not_detected", "not_measured",
    "layout", "long_columns", "doubtful", "negative", "over_limit", "unit", "units",
)  # fmt: skip
_REFUSE_OR_DROP = ("raise", "drop")
_TABLE = ("product", "reject", "feed", "edges", "mass_yield", "cumulative", "counts")
_PREDICTING = ("degree", "covariates", "predict")
_PARTICLES = ("by", "label", "weights", "freq_weights", "groups", "missing")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"dirichkern: error: {message} (see {self.prog} --help)\n")


def _bandwidth(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def parse(argv: list[str] | None) -> argparse.Namespace:
    """Return the checked arguments."""
    parser = _Parser(prog="dirichkern", description="Kernel statistics for compositions.")
    parser.add_argument("--version", action="version", version=f"dirichkern {dk.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    report = commands.add_parser(
        "report",
        help="summarise a table of compositions",
        description="Summarise a density, a discriminant (--by) or a regression (--response).",
        allow_abbrev=False,
    )
    add = report.add_argument
    add("file", nargs="?", metavar="FILE", help="a text table, workbook or Parquet file")
    add("--example", choices=list(EXAMPLES), help="use bundled data in place of a file")
    add("--parts", nargs="+", metavar="COLUMN", help="the parts (default: guessed)")
    add("--by", metavar="COLUMN", help="the classes, for a discriminant report")
    add("--response", metavar="COLUMN", help="a number to regress on the parts")
    add("--predict", metavar="FILE", help="new samples to predict: printed, or written to --table")
    add("--predict-sheet", metavar="NAME", help="their sheet, in a workbook")
    add(
        "--separation",
        action=argparse.BooleanOptionalAction,
        help="with --by: list grades and recoveries on the page (default: with --weights)",
    )
    add_output_flags(report, triangles=True)

    add = report.add_argument_group("the data").add_argument
    add("--weights", metavar="COLUMN", help="masses or sampling weights")
    add("--freq-weights", metavar="COLUMN", help="counts")
    add("--groups", metavar="COLUMN", help="the profile, hole or study; one column or several")
    add("--total", type=float, help="add what the parts leave of this as a last part")
    add("--missing", choices=get_args(Missing), default="raise", help="what becomes of gaps")
    add(
        "--zero-rows",
        choices=_REFUSE_OR_DROP,
        help="rows whose parts are all zero (default: dropped if --missing is given)",
    )
    add("--zeros", choices=get_args(Zeros), default="replace", help="zero parts (default: replace)")
    add(
        "--epsilon",
        type=_epsilon,
        help="the share for a zero; by part in one word: As=1e-6,Sb=2e-7",
    )

    add = report.add_argument_group("the fit").add_argument
    add(
        "--bw",
        type=_bandwidth,
        help=f"a number, or {', '.join(get_args(Selector))} for a density; or cv",
    )
    add("--alpha", type=float, default=0.05, help="the significance level (default: 0.05)")
    add("--correction", choices=get_args(Correction), help="a density's bias correction")
    add(
        "--blend", action="store_const", const=True, help="the best density, or class probabilities"
    )
    add("--scale", choices=get_args(ScaleName), help="how to rescale the parts (default: auto)")
    add("--priors", choices=["equal"], help="with --by (default: the classes' shares)")
    add("--degree", choices=["0", "1", "auto"], help="default: 0 with --by, 1 with --response")
    add("--covariates", nargs="+", metavar="COLUMN", help="with --by or --response: depth, say")
    add("--label", metavar="CLASS", help="with --by: the class to map (default: the first)")

    about = "a Tromp curve from a table of classes or a file of particles"
    tromp = commands.add_parser("tromp", help=about, description=about, allow_abbrev=False)
    add_tromp_flags(tromp, _bandwidth)
    add_output_flags(tromp, triangles=False)
    for command in (report, tromp):
        add_reading_flags(command)
    return _checked(_parsed(parser, sys.argv[1:] if argv is None else argv), report, tromp)


def _parsed(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    """Parse `words`. More columns may follow the one of --groups, but so may the FILE."""
    args, extra = parser.parse_known_args(words)
    if "--groups" in words:
        rest = words[words.index("--groups") + 1 :]
        columns = list(takewhile(lambda word: not word.startswith("-"), rest))
        example = getattr(args, "example", None)
        if columns[1:] and columns[1:] == extra:
            args.groups = columns
            return args
        if columns[1:] == [args.file, *extra] and (example or extra):
            args.file = None if example else columns.pop()
            args.groups = columns
            return args
    return parser.parse_args(words)


def _checked(
    args: argparse.Namespace, report: argparse.ArgumentParser, tromp: argparse.ArgumentParser
) -> argparse.Namespace:
    check_output_flags(tromp if args.command == "tromp" else report, args)
    if args.command == "tromp":
        check_tromp_flags(tromp, args)
        return args
    if args.predict == "":
        report.error("--predict needs the name of a file")
    if (args.file is None) == (args.example is None):
        report.error("give either a FILE, before --parts, or --example")
    unseen = args.response and not (args.output or args.table or args.figures or args.predict)
    unread = ("zero_rows",) if args.predict else (*READING, "zero_rows")
    misplaced = {
        "needs -o, --table or --figures with --response": ("diagram",) if unseen else (),
        "needs --predict": () if args.predict else ("predict_sheet",),
        "needs --by": () if args.by else ("priors", "label", "separation"),
        "is for the page, so it needs -o": () if args.output else ("separation",),
        "needs --by or --response": () if args.by or args.response else _PREDICTING,
        "does not go with --response": ("by", "correction", "blend") if args.response else (),
        "is for a density, so not with --by": ("correction",) if args.by else (),
        "does not go with --blend": ("correction", "degree") if args.blend else (),
        "is for a FILE, so not with --example": unread if args.example else (),
    }
    for reason, names in misplaced.items():
        for name in names:
            if getattr(args, name) is not None:
                report.error(f"--{name.replace('_', '-')} {reason}")
    return args


def _pair(text: str) -> tuple[str, str]:
    part, _, column = text.partition("=")
    if not (part and column):
        raise argparse.ArgumentTypeError(f"write PART=COLUMN, such as F=FeOT, not {text!r}")
    return part, column


def add_output_flags(parser: argparse.ArgumentParser, triangles: bool) -> None:
    """Add the flags for files and, if the subcommand draws `triangles`, for those."""
    add = parser.add_argument_group("what to write").add_argument
    add("-o", "--output", metavar="PAGE.html", help="a self-contained page with the plots")
    add("--table", metavar="ROWS.csv", help="the rows, each with its results")
    add("--figures", metavar="FOLDER", help="each figure in a file of its own")
    add("--figure-format", choices=get_args(FigureFormat), type=str.lower, help="default: pdf")
    add("--figure-width", type=float, metavar="MM", help="85 for a journal's column, 180 for two")
    if not triangles:
        parser.set_defaults(diagram=None, diagram_parts=None, percent=False, separation=None)
        return
    names = [*get_args(DiagramName), "none"]
    add("--diagram", choices=names, type=str.lower, help="draw its fields, and classify the rows")
    add(
        "--diagram-parts",
        nargs="+",
        type=_pair,
        metavar="PART=COLUMN",
        help="the diagram's parts that are called otherwise, as in A=Alk F=FeOT",
    )
    add("--percent", action="store_true", help="label the triangles from 0 to 100")


def check_output_flags(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    """Refuse flags that do not go together, and make a mapping of the diagram's parts."""
    for name in ("format", "width"):
        if getattr(args, f"figure_{name}") is not None and not args.figures:
            parser.error(f"--figure-{name} needs --figures")
    if args.table and args.table.lower().endswith((".xls", ".xlsx", ".ods", ".tsv", ".parquet")):
        parser.error("--table writes CSV, so give a name that ends in .csv")
    if pairs := args.diagram_parts:
        if args.diagram in (None, "none"):
            parser.error("--diagram-parts needs --diagram")
        args.diagram_parts = dict(pairs)
        if len(args.diagram_parts) < len(pairs):
            parser.error("--diagram-parts names a part twice")


def _by_column(text: str) -> dict[str, str]:
    """Read a list such as SiO2,MgO=%,Zr=ppm, in which a value holds for the names before it."""
    found: dict[str, str] = {}
    waiting = []
    for word in text.split(","):
        name, sign, value = word.rpartition("=")
        waiting.append(name if sign else word)
        if name and value:
            found, waiting = found | dict.fromkeys(waiting, value), []
    if waiting:
        raise ValueError(f"{word!r} has no value")
    return found


class _UnitsAction(argparse.Action):
    """Takes such a list, with commas or spaces."""

    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, values: object, *_: object
    ) -> None:
        assert isinstance(values, list)
        try:
            args.units = (args.units or {}) | _by_column(",".join(values))
        except ValueError as error:
            parser.error(f"--units comes after FILE, as in SiO2,MgO=% Zr=ppm, but {error}")


def _epsilon(text: str) -> float | dict[str, float]:
    """Read one share, or some such as As=1e-6,Sb=2e-7."""
    try:
        if "=" not in text:
            return float(text)
        return {part: float(share) for part, share in _by_column(text).items()}
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write a number, or some such as As=1e-6,Sb=2e-7, not {text!r}"
        ) from None


class _VerdictsAction(argparse.Action):
    """Takes one verdict for all doubtful rows, or several such as 12=drop."""

    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, values: object, *_: object
    ) -> None:
        assert isinstance(values, list)
        pairs = [value.rpartition("=")[::2] for value in values]
        by_line = all(line.isdecimal() for line, _ in pairs)
        if not {verdict for _, verdict in pairs} <= set(get_args(Verdict)) or not (
            by_line or values == [pairs[0][1]]
        ):
            parser.error("--doubtful takes keep, drop, or verdicts on lines such as 12=drop")
        args.doubtful = {int(line): verdict for line, verdict in pairs} if by_line else values[0]


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each of `READING`."""
    add = parser.add_argument_group("the file, where it is ambiguous").add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet, or a zip archive's file")
    add("--header-row", type=int, metavar="N", help="the line of the names, or 0 for none")
    add("--encoding", help="such as utf-8 or cp1251")
    add("--delimiter", help="one character, or tab")
    add("--decimal", choices=get_args(DecimalMark), metavar="MARK", help="a point, a comma or both")
    add("--layout", choices=get_args(TableLayout), help="a sample is a row, a column or many rows")
    add("--long-columns", nargs="+", metavar="COLUMN", help="a long table's sample, part and value")
    add(
        "--doubtful",
        nargs="+",
        action=_VerdictsAction,
        metavar="VERDICT",
        help="keep or drop the rows that may be no samples; or by line, as in 12=drop 15=keep",
    )

    add = parser.add_argument_group("the file's values").add_argument
    add("--not-detected", nargs="+", metavar="CELL", help="more cells that mean not detected")
    add("--not-measured", nargs="+", metavar="CELL", help="more cells that mean not measured")
    add("--negative", choices=get_args(Negative), help="what -0.1 means (default: limit)")
    add("--over-limit", choices=get_args(OverLimit), help="what >100 becomes (default: raise)")
    units = ", ".join(get_args(Unit)).replace("%", "%%")
    add("--unit", choices=get_args(Unit), metavar="UNIT", help=f"convert the parts to {units}")
    add(
        "--units",
        nargs="+",
        action=_UnitsAction,
        metavar="COLUMN=UNIT",
        help="the units that the file does not state, as in SiO2,MgO=%%; the rest are in --unit",
    )


def add_tromp_flags(parser: argparse.ArgumentParser, bandwidth: Callable[[str], object]) -> None:
    """Add the command's own arguments."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, TSV, xlsx or xls table")
    add("--property", metavar="COLUMN", help="size, density or grade; or classes such as 38-53")
    add("--log", action="store_true", help="use a logarithmic scale, as for sizes")
    add("--density", action="store_true", help="a relative density: imperfection Ep / (x50 - 1)")
    add("--model", nargs="+", choices=get_args(TrompModel), default=[], help="fit these as well")
    add("--bw", type=bandwidth, default="cv", help="a number, or cv (the default)")
    add("--alpha", type=float, default=0.05, help="the significance level (default: 0.05)")

    add = parser.add_argument_group("a table of classes").add_argument
    add("--product", metavar="COLUMN", help="each class's amount in the product")
    add("--reject", metavar="COLUMN", help="and in the other stream")
    add("--feed", metavar="COLUMN", help="and in the feed, which gives the yield")
    add("--edges", nargs=2, metavar=("LOWER", "UPPER"), help="for --property; empty if open")
    add("--mass-yield", type=float, metavar="SHARE", help="the product's share, for percentages")
    kinds = [*get_args(Cumulative), "no"]
    add("--cumulative", choices=kinds, help="cumulative amounts; floats are passing")
    add("--counts", action="store_true", default=None, help="the amounts are counts")

    add = parser.add_argument_group("a file of particles").add_argument
    add("--by", metavar="COLUMN", help="the stream of each particle")
    add("--label", metavar="STREAM", help="the product (default: the larger number, or the first)")
    add("--weights", metavar="COLUMN", help="masses or sampling weights")
    add("--freq-weights", metavar="COLUMN", help="counts")
    add("--groups", metavar="COLUMN", help="the sample or survey; one column or several")
    add("--missing", choices=_REFUSE_OR_DROP, help="rows with missing values")

    add = parser.add_argument_group("a new feed").add_argument
    add(
        "--predict", metavar="FILE", help="its classes or particles: print its products, or --table"
    )
    add("--predict-sheet", metavar="NAME", help="the sheet of that file")
    add("--predict-cumulative", choices=kinds, help="default: as --cumulative")
    add(
        "--predict-feed",
        metavar="COLUMN",
        help="its amounts (default: as --feed or --weights, or feed)",
    )


def check_tromp_flags(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    """Refuse flags that do not go together."""
    if not (args.by or (args.product and args.reject)):
        parser.error("give --product and --reject for a table of classes, or --by for particles")
    for name in _TABLE if args.by else _PARTICLES:
        if getattr(args, name) is not None:
            kind = "a table of classes, so not with --by" if args.by else "particles, with --by"
            parser.error(f"--{name.replace('_', '-')} is for {kind}")
    if not args.predict and any(v is not None for k, v in vars(args).items() if "predict" in k):
        parser.error("a new feed needs --predict with the name of a file")
    if (args.property is None) == (args.edges is None):
        parser.error("give --property" + ("" if args.by else " or --edges, one of them"))
