"""Where each name of the public API is defined."""

from deshielo.api import forecast_season as forecast_season
from deshielo.api import hindcast as hindcast
from deshielo.base.messages import InputError as InputError
from deshielo.basin.basin import Basin as Basin
from deshielo.evaluation.scores import score as score
from deshielo.evaluation.scores import scores_by_year as scores_by_year
from deshielo.examples.basin import example_basin as example_basin
from deshielo.fitting.calibration import calibrate as calibrate
from deshielo.fitting.network import calibrate_network as calibrate_network
from deshielo.fitting.parameter_sets import load_parameters as load_parameters
from deshielo.fitting.parameter_sets import save_parameters as save_parameters
from deshielo.fitting.sensitivity import sensitivity as sensitivity
from deshielo.fitting.sweeps import sweep as sweep
from deshielo.forecast.seasonal.verification import skill as skill
from deshielo.io.basin_folder import read_basin as read_basin
from deshielo.io.basin_folder import write_basin as write_basin
from deshielo.models.registry import model as model
from deshielo.models.simulate import simulate as simulate
