from irsfec.model import LINKS


def test_every_link_has_its_line(irsfec):
    lines = irsfec("links").out.decode().splitlines()
    assert [line.split()[0] for line in lines[1:]] == list(LINKS)


def test_an_unknown_link(irsfec):
    run = irsfec("links kplo voyager", status=2)
    assert "unknown link 'voyager'" in run.err
    assert not run.out
