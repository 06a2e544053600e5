"""A summary as the command words it."""

from argparse import Namespace

from dirichkern.cli._main import _names
from dirichkern.runtime import flags_for


def printed_summary(res):
    with flags_for(_names(Namespace(by=None, command="report", predict=None))):
        return str(res.summary())
