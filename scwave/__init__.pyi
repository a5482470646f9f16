from . import cli as cli
from . import fpga as fpga
from . import gen as gen
from . import hw as hw
from . import model as model
from . import sim as sim

__version__: str
