"""What `analysis` offers the other packages, beyond its public names."""

from reliability.analysis._methods.checked import ROUTES
from reliability.analysis._methods.running import run
from reliability.analysis._methods.table import METHODS, chosen_seed, method_named, read_options, whole_number
from reliability.analysis._model.binding import Input, Reading, read_values
from reliability.analysis._model.doubts import cut_off_notes
from reliability.analysis._model.history import each_mode, left_since, shown_by_survival, unseen
from reliability.analysis._model.life import TARGET, Narrowed, Outlives, without
from reliability.analysis._model.limit_state import System
from reliability.analysis._model.model import Declaration, Description, Model
from reliability.analysis._model.problem import Problem
from reliability.analysis._questions.further import further, further_by_form
from reliability.analysis._questions.life_curve import life_curve
from reliability.analysis._questions.lives import Proof, Reached
from reliability.analysis._questions.one_at_a_time import RANGE
from reliability.analysis._result import on_engine, target_beta
from reliability.analysis._search.approximation import full_search
from reliability.analysis._search.local_search import Search
from reliability.analysis._search.local_search import hlrf as search
