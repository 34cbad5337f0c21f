import pytest

from plant.models import Process
from plant.selectors.search import containing

CODES = ["AÑO-1", "an\u0303o-2", "ANO-3", "Señal (A+B)", "[x]\\.*", "Maß"]


@pytest.mark.postgres
@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("año", CODES[:3]),
        ("ANO-1", CODES[:1]),
        ("senal (a+", CODES[3:4]),
        ("]\\.*", CODES[4:5]),
        ("MAß", CODES[5:]),
        ("a.o", []),
    ],
)
def test_search_ignores_case_and_accents_and_takes_signs_as_they_are(db, text, found):
    Process.objects.bulk_create(Process(code=code, position=n) for n, code in enumerate(CODES))
    rows = Process.objects.filter(containing(text, "name", "code")).order_by("position")
    assert [row.code for row in rows] == found
