"""A fold of Nieve that needs the basin's daily model."""

from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section


class Detail(Section[ModelPage]):
    """Without a model it is not listed, as the view above it already says how to get one."""

    def is_offered(self) -> bool:
        return self.visit.river.has_model
