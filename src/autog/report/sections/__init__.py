"""The study report's sections. Each turns `StudyResults` into blocks, or none if it has no use."""

from autog.report.sections.areas import areas
from autog.report.sections.checks import checks
from autog.report.sections.coefficients import coefficients
from autog.report.sections.curves import curves
from autog.report.sections.methods import assumptions, methods
from autog.report.sections.missing import missing_values
from autog.report.sections.network import network
from autog.report.sections.opinions import second_opinions
from autog.report.sections.people import people
from autog.report.sections.policies import policies, subgroups
from autog.report.sections.record import computation, provenance
from autog.report.sections.summary import alternatives, summary
from autog.report.sections.supplement import supplement
from autog.report.sections.targeting import whom_to_treat
from autog.report.sections.waves import over_time

ALL = (
    summary,
    over_time,
    curves,
    policies,
    whom_to_treat,
    subgroups,
    areas,
    alternatives,
    second_opinions,
    checks,
    coefficients,
    people,
    missing_values,
    network,
    methods,
    assumptions,
    computation,
    provenance,
    supplement,
)
