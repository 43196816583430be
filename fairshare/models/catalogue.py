"""The models, under the names that the setting `model` gives them."""

from fairshare.models.century import Century
from fairshare.models.model import Model
from fairshare.models.static import StaticModel

MODELS: dict[str, type[Model]] = {"static": StaticModel, "intertemporal": Century}
