# The list of public names. lazy_loader reads it, and so do type checkers.
from .attempts import RunAgain as RunAgain
from .attempts import provisional as provisional
from .charts import Curves as Curves
from .charts import Findings as Findings
from .charts import Image as Image
from .convergence import Quantity as Quantity
from .convergence import Refinement as Refinement
from .expansion import left_open as left_open
from .number_table import read_table as read_table
from .recorded import propagate_into as propagate_into
from .result import Result as Result
from .run_directory import RunDirectory as RunDirectory
from .side_by_side import SideBySide as SideBySide
from .sub_run import SubRun as SubRun
from .tables import density_table as density_table
