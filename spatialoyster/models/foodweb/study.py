"""A study that may add the food web to its population model."""

from spatialoyster.models.foodweb.parameters import FoodWeb
from spatialoyster.study.schema import Study


class StudyWithFoodWeb(Study):
    food_web: FoodWeb | None = None
