from . import plots as plots
from .checks.suite import check_model as check_model
from .core import (
    MODELS as MODELS,
    BoundaryWarning as BoundaryWarning,
    ConvergenceWarning as ConvergenceWarning,
    Distribution as Distribution,
    FailureCounts as FailureCounts,
    FailureTimes as FailureTimes,
    Gamma as Gamma,
    InputError as InputError,
    Model as Model,
    PriorWarning as PriorWarning,
    Record as Record,
    ResultWarning as ResultWarning,
    Table as Table,
    UnboundedWarning as UnboundedWarning,
    simulate as simulate,
)
from .forecasting.answers import Forecast as Forecast, forecast as forecast
from .forecasting.backtesting import Backtest as Backtest, backtest as backtest
from .forecasting.gates import Gate as Gate
from .inference.averages import Average as Average, average as average
from .inference.elicitation import Elicited as Elicited, elicit as elicit
from .inference.methods import METHODS as METHODS
from .inference.modules import Modules as Modules, posterior_of_modules as posterior_of_modules
from .inference.pooling.hierarchy import Hierarchy as Hierarchy, hierarchical as hierarchical
from .inference.posteriors import Posterior as Posterior
from .inference.problems import posterior as posterior
from .reading.assembly import read as read
from .reading.datasets import (
    list_datasets as list_datasets,
    load_dataset as load_dataset,
    load_test_series as load_test_series,
)
from .reading.releases import read_releases as read_releases
from .report.analysis import Analysis as Analysis, analyse as analyse
from .report.batches.running import batch as batch
from .report.replays import replay as replay
from .report.stored import StoredAnalysis as StoredAnalysis, load as load
from .runtime.version import __version__ as __version__
from .studies.calibration import Calibration as Calibration, calibrate as calibrate
from .studies.comparison import (
    compare_methods as compare_methods,
    comparison_table as comparison_table,
)
from .studies.measures import study_table as study_table
from .studies.prediction import prequential as prequential
from .studies.simulation import simulation_study as simulation_study
