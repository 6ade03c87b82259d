from rtl_mutation import Record, carried_over

EARLIER = [
    Record("other", "ring, line 3: valid became 1'h1", "left", "no proof", "Another core's."),
    Record("core", "ring, line 10: valid became 1'h1", "left", "no proof", "Written again."),
    Record("core", "ring, line 20: valid became 1'h1", "caught", "resets"),
]


def test_a_reason_follows_its_mutant_to_another_line_and_passes_to_no_other():
    moved = ["ring, line 20: valid became 1'h1", "ring, line 30: valid became 1'h1"]
    assert carried_over("core", moved, EARLIER) == [
        Record("core", moved[0], "left", "no proof", "Written again."),
        Record("core", moved[1], "caught", "resets"),
    ]


def test_a_new_mutant_in_the_draw_has_no_reason_and_displaces_none():
    other = "ring, line 10: valid became 1'h0"
    new, old = carried_over("core", [other, EARLIER[1].mutant], EARLIER)
    assert (new, old) == (Record("core", other, "left", ""), EARLIER[1])
