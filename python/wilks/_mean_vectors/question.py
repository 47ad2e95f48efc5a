"""The description of ``mean_vector_test``."""

from .._driver import flags
from .._driver.flags import METHOD, Flag
from .._driver.question import Question
from .methods import METHODS

_VECTOR_FLAGS = (
    Flag("--contrast", METHOD, "what jel tests beside the distance", choices=("sum", "sign")),
    Flag("--splits", METHOD, "median over this many shuffles", type=int),
    Flag("--variance", METHOD, "for chen-qin", choices=("unbiased", "original")),
)
MEAN_VECTORS = Question(
    name="mean_vector_test",
    title="Test of equal mean vectors",
    samples=2,
    command=flags.Command(
        "means",
        "test that two groups have equal means in all columns",
        "genes.csv --by tissue --exclude id",
        (flags.method_flag(METHODS), *_VECTOR_FLAGS, flags.SEED, flags.WORKERS),
    ),
    takes_infinities=False,
    takes_matrices=True,
)
