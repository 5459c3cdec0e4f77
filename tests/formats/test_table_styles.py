"""Random problems, written in random styles, are read back."""

import random

import pytest

from tests.support.files import delimited, open_document, read, workbook

HEADERS = [
    (
        "Order no",
        "Latitude",
        "Longitude",
        "Weight (kg)",
        "Time on site (min)",
        "Deliver from",
        "Deliver by",
        "Slot",
    ),
    ("Auftrag", "Breitengrad", "Längengrad", "Gewicht in kg", "Standzeit", "Von", "Bis", "Zeitfenster"),
    ("Klantnr", "Breedtegraad", "Lengtegraad", "Gewicht", "Lostijd", "Vanaf", "Tot", "Tijdvenster"),
    ("N° commande", "Lat", "Long", "Poids", "Durée", "Au plus tôt", "Au plus tard", "Créneau"),
    ("Pedido", "Latitud", "Longitud", "Peso (kg)", "Duración", "Desde", "Hasta", "Franja horaria"),
]
CLOCKS = [
    lambda hour, minute: f"{hour:02}:{minute:02}",
    lambda hour, minute: f"{hour}:{minute:02}:00",
    lambda hour, minute: f"{hour}.{minute:02}",
    lambda hour, minute: f"{hour}h{minute or ''}",
    lambda hour, minute: f"{hour:02}{minute:02}",
    lambda hour, minute: f"{hour}:{minute:02} Uhr",
    lambda hour, minute: f"{(hour - 1) % 12 + 1}:{minute:02} {'AM' if hour < 12 else 'PM'}",
]
FILES = [
    delimited,
    lambda rows: delimited(rows, ";", "utf-8-sig"),
    lambda rows: delimited(rows, "\t", "utf-16"),
    lambda rows: workbook(Monday=rows),
    open_document,
]


def random_stop(draw, number):
    opens = 15 * draw.randint(28, 60)
    return {
        "id": f"K{number}",
        "lat": round(draw.uniform(48, 48.2), 5),
        "lon": round(draw.uniform(11.4, 11.6), 5),
        "demand": draw.randint(1, 3000) / 4,
        "service": draw.randint(5, 40),
        "windows": [(opens, opens + 15 * draw.randint(1, 16))],
    }


def random_style(draw):
    """The headers, and a function from a stop to its cells."""
    *headers, opens, closes, window = draw.choice(HEADERS)
    decimal = draw.choice(".,")
    clock = draw.choice(CLOCKS)
    weight = draw.choice(["{}", "{} kg"]).format
    service = draw.choice(["{}", "{} min", "0:{:02}"]).format
    dash = draw.choice([None, "-", " – ", " to "])

    def cells(stop):
        lat, lon, demand = (str(stop[field]).replace(".", decimal) for field in ("lat", "lon", "demand"))
        edges = [clock(*divmod(edge, 60)) for edge in stop["windows"][0]]
        times = [dash.join(edges)] if dash else edges
        return [stop["id"], lat, lon, weight(demand), service(stop["service"]), *times, "089 4711", "€ 12"]

    headers += [window] if dash else [opens, closes]
    return [*map(draw.choice([str, str.upper, str.lower]), headers), "Phone", "Price"], cells


@pytest.mark.parametrize("seed", range(200))
def test_a_problem_in_any_style_is_read_back(seed):
    draw = random.Random(seed)
    stops = [random_stop(draw, number) for number in range(draw.randint(2, 12))]
    headers, cells = random_style(draw)
    order = draw.sample(range(len(headers)), len(headers))
    rows = [[row[at] for at in order] for row in [headers, *map(cells, stops)]]
    titles = draw.choice([[], [["Deliveries"], []]])
    problem, warnings = read(draw.choice(FILES)(titles + rows), depot="48.1,11.5", hours="06:00-20:00")
    assert [{field: getattr(stop, field) for field in stops[0]} for stop in problem.stops] == stops
    assert warnings.keys() <= {"clock_times"}
