from ._errors import ApproximationWarning as ApproximationWarning
from ._errors import ConvergenceError as ConvergenceError
from ._followers import Empirical as Empirical
from ._followers import Poisson as Poisson
from ._followers import PowerLaw as PowerLaw
from ._followers import Regular as Regular
from ._model import MemeModel as MemeModel
from ._version import __version__ as __version__
