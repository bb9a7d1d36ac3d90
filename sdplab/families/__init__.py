"""How matrices are read: sparse-row access (Definition 2.1), and what each read costs."""

from sdplab.families.base import Family, Operator
from sdplab.families.convert import as_family, as_operator
from sdplab.families.counting import Cost, Meter, OutOfTime
from sdplab.families.oracle import OracleFamily
from sdplab.families.pauli import PauliFamily
from sdplab.families.rule import RowAccess
from sdplab.families.source import Source
from sdplab.families.sparse import SparseFamily
from sdplab.families.views import Lifted, Mixed, Realified, Stacked, complexify
