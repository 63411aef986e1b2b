from app.site.feature import Feature
from app.site.submissions import once, unsent, views

FEATURE = Feature(
    blueprints=[views.pages], notices=views.notices, chores=[once.forget_old_answers, unsent.discard_old_forms]
)
