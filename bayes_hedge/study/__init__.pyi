from .model_recovery import models as models
from .parameter_recovery import recovery as recovery
from .power_analysis import power as power
from .result import Study as Study
from .simulation_based_calibration import calibration as calibration
