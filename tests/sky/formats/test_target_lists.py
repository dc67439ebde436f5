import pytest

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.sky.directions import parse_target
from gated.sky.formats.target_list import read_target_list

IN_2027_S = parse_time("2027-01-01T00:00Z")
# The Crab pulsar and Sagittarius A*, as they are published for J2000 and for B1950.
CRAB = 83.63322, 22.01446
CRAB_1950 = "05:31:31.406,+21:58:54.39"
CENTRE = 266.41682, -29.00782
CENTRE_1950 = "17:42:29.31,-28:59:18.4"
MINTAKA = 83.00167, -0.29909
ECSV = """# %ECSV 1.0
# ---
# delimiter: ','
# datatype:
# - {name: name, datatype: string}
# - {name: c.ra, unit: deg, datatype: float64}
# - {name: c.dec, unit: deg, datatype: float64}
# meta: !!omap
# - __serialized_columns__:
#     c:
#       __class__: astropy.coordinates.sky_coordinate.SkyCoord
#       equinox: !astropy.time.Time {format: byear_str, jd1: 2433282.0, jd2: 0.42345905, scale: tt}
#       frame: fk4
#       ra: !astropy.table.SerializedColumn
#         unit: &id001 !astropy.units.Unit {unit: deg}
#         value: !astropy.table.SerializedColumn {name: c.ra}
#         wrap_angle: !astropy.coordinates.Angle {unit: *id001, value: 360.0}
#       representation_type: spherical
name,c.ra,c.dec
A 1,82.880858,21.981775
"""


@pytest.fixture
def read(tmp_path):
    def save_and_read(text):
        (tmp_path / "list").write_text(text)
        entries = read_target_list(tmp_path / "list")
        targets = [parse_target(entry.spelling_at(IN_2027_S)) for entry in entries]
        return [
            (entry.name, *vars(each).values()) for entry, each in zip(entries, targets, strict=True)
        ]

    return save_and_read


CLEAR = [
    (f"name,ra,dec,equinox\nA 1,{CRAB_1950},B1950.0", CRAB),
    (f"name,ra,dec,Epoch\nA 1,{CENTRE_1950},1950", CENTRE),
    (f"name,ra,dec,frame\nA 1,{CENTRE_1950},FK4", CENTRE),
    (f"name,ra,dec,notes\nA 1,{CENTRE_1950},B1950", CENTRE),
    (f"name,RA (B1950),Dec (B1950)\nA 1,{CRAB_1950}", CRAB),
    (f"name,RA1950,DE1950\nA 1,{CRAB_1950}", CRAB),
    (f"name,ra,dec\n,(1950),(1950)\nA 1,{CRAB_1950}", CRAB),
    (f"# Coordinates are 1950.0\nname,ra,dec\nA 1,{CRAB_1950}", CRAB),
    (f"# FK4\nname,ra,dec\nA 1,{CRAB_1950}", CRAB),
    (f"name,ra,dec\nA 1,{CRAB_1950}\n# equinox=1950", CRAB),
    (ECSV, CRAB),
    (f"name,ra,dec,coord_equinox\nA 1,{CRAB_1950},1950", CRAB),
    ("# converted from B1950 to J2000\nname,ra,dec\nA 1,83.63322,22.01446", CRAB),
    ("# precessed to 2010.0\nname,ra,dec\nA 1,83.78371,22.02056", CRAB),
    ("name,ra,dec,ra_unit\nA 1,5.575548,22.01446,hours", CRAB),
    ("Equinox B1950\nname,ra,dec,equinox\nA 1,83.63322,22.01446,J2000", CRAB),
    # Precessed for ten years, at 54.18 and 2.20 arcsec a year.
    ("name,ra,dec,equinox\nA 1,83.78371,22.02056,J2010", CRAB),
    ("Run of 2027, near PSR B1950+08\nname,ra,dec\nA 1,83.63322,22.01446", CRAB),
    ("Galactic centre, by apparent magnitude\nname,ra,dec\nA 1,266.41682,-29.00782", CENTRE),
    ("# ICRS, epoch J2016.0\nname,ra,dec,ref_epoch\nA 1,83.63322,22.01446,2016.0", CRAB),
    ("name,ra,dec\n# B,1:00:00,2:00:00,B1950\nA 1,83.63322,22.01446", CRAB),
    ("Object,_RAJ2000,_DEJ2000,e_RAJ2000\nA 1,83.63322,22.01446,3", CRAB),
    ("name,R.A. (J2000.0),Decl. (J2000.0)\nA 1,05 34 31.973,+22 00 52.06", CRAB),
    ("name,ra_hr,dec_deg\nA 1,5.575548,22.01446", CRAB),
    ("name,RA (h, J2000),Dec (deg, J2000)\nA 1,5.575548,22.01446", CRAB),
    ("name,ra,dec\nA 1,5.575548h,22.01446°", CRAB),
    ("name,ra (rad),dec (rad)\nA 1,1.4596750,0.3842248", CRAB),
    ("RA in hours, Dec in degrees\nname,ra,dec\nA 1,5.575548,22.01446", CRAB),
    ("name,ra,dec\n# RA in decimal hours, Dec in degrees\nA 1,5.575548,22.01446", CRAB),
    ("# RA and Dec in hours and degrees\nname,dec,ra\nA 1,22.01446,5.575548", CRAB),
    ("# hours for RA, degrees for Dec\nname,ra,dec\nA 1,5.575548,22.01446", CRAB),
    ("# Units: hours, degrees\nname,ra,dec\nA 1,5.575548,22.01446", CRAB),
    ("# name, RA [h], Dec [deg]\nA 1,5.575548,22.01446", CRAB),
    ('name ra dec\n# h deg\n"A 1" 5.575548 22.01446', CRAB),
    ("name;ra;dec\n;h;°\nA 1;5,575548;22,01446", CRAB),
    ("Targets for 3 hours; seeing in arcsec\nname,ra,dec\nA 1,83.63322,22.01446", CRAB),
    ("name,RA (deg),Dec\nA 1,83:37:59.6,22:00:52", CRAB),
    ("name,ra (hms),dec (dms),ra (deg),dec (deg)\nA 1,5:34:31.97,22:00:52,83.633,22.014", CRAB),
    ("name,RA (hhmmss.s),Dec (ddmmss)\nA 1,053200.4,-001756.7", MINTAKA),
    ("name,RAh,RAm,RAs,DE-,DEd,DEm,DEs\nA 1,05,32,00.4,-,00,17,56.7", MINTAKA),
    ("name,ra_h,ra_m,ra_s,dec_d,dec_m,dec_s\nA 1,5,32,0.4,-0,17,56.7", MINTAKA),
    ('name,RA,min,sec,sign,Dec,\',""""\nA 1,5,32,0.4,-,0,17,56.7', MINTAKA),
    ("name,RA,,,Dec,,\nA 1,5,32,0.4,-00,17,56.7", MINTAKA),
    ("name,RA,,,Dec,,\n,h,m,s,d,m,s\nA 1,5,32,0.4,-00,17,56.7", MINTAKA),
    ("name,RA,m,s,Dec,m,s\nA 1,5.0,32.0,0.4,-0.0,17.0,56.7", MINTAKA),
    ('"name","ra","dec"\n"#","hours","deg"\n"A 1","5.575548","22.01446"', CRAB),
    (f'"Equinox B1950"\nname,ra,dec\nA 1,{CRAB_1950}', CRAB),
    ("name,ra,dec,m\nA 1,83.00167,-0.29909,2.2", MINTAKA),
    ("name,ra,dec\nA 1,5h32m00.4s,0°17'56.7\"S", MINTAKA),
    ("name ra dec\nA 1 05:32:00.4 -00:17:56.7", MINTAKA),
    ("name ra dec mag\nA 1 05 32 00.4 -00 17 56.7 2.2", MINTAKA),
    ("Name   Right Ascension   Declination\nA 1    05 32 00.4   -00 17 56.7", MINTAKA),
    ('name,ra,dec\n"A\n1",83.00167,-0.29909', MINTAKA),
    ('name,"RA\n(hours)",dec,note\nA 1,5.533445,-0.29909,"two\nlines"', MINTAKA),
    ("radec:05:32:00.4,0:17:56.7S  # A 1", MINTAKA),
    ('name,target\nA 1,"radec:83.00167,-0.29909"', MINTAKA),
    ("A 1             05 32 00.4 -00 17 56.7 2000.0 vmag=2.2 # B1950 in the old list", MINTAKA),
    ("# name ra dec equinox\n   A 1\t05 31 31.406 21 58 54.39 1950 lgs=1", CRAB),
    ("Tonight\nA 1 17:42:29.31 -28:59:18.4 1950.0", CENTRE),
    ("name,az (mrad),zd\nA 1,1000,10", (57.29578, 80)),
    *(
        (f"# {aside}\nname,ra,dec\nA 1,83.63322,22.01446", CRAB)
        for aside in (
            "Positions from Gaia with mas precision",
            "Coordinates accurate at the arcsec level",
            "All stars brighter than 12, FOV in arcmin",
            "RA errors in arcsec",
            "arcsec binaries",
            "Hours 1-4: standards",
            "RA converted from hours to degrees",
            "Out of date list",
        )
    ),
    ("# RA not in degrees but in hours\nname,ra,dec\nA 1,5.575548,22.01446", CRAB),
    (f"name,ra,dec,Eqnx\nA 1,{CRAB_1950},1950", CRAB),
    ("name,RAJ,DECJ\nA 1,05:32:00.4,'-00:17:56.7", MINTAKA),
    ("name,OBJCTRA,OBJCTDEC\nA 1,5\u02b032\u1d5000\u02e2.4,-0°17'56\".7", MINTAKA),
]


@pytest.mark.parametrize(("text", "place"), CLEAR, ids=range(len(CLEAR)))
def test_what_a_list_states_is_honoured(read, text, place):
    ((name, *angles_deg),) = read(text)
    assert (name, angles_deg) == ("A 1", pytest.approx(place, abs=2e-4))


@pytest.mark.parametrize(
    "text",
    [
        "Barnard         17 57 48.498 +04 41 36.11 2000 pmra=-0.05361 pmdec=10.362",
        "name,ra,dec,pmra,pmdec\nBarnard,269.452075,4.693364,-801.55,10362.4",
        "name,ra,dec,pmRA (arcsec/yr),pmDE (arcsec/yr)\nBarnard,269.452075,4.693364,-0.8015,10.362",
        "# pm in arcsec/yr\nname,ra,dec,pm_ra,pm_dec\nBarnard,269.452075,4.693364,-0.8015,10.362",
        "# pm in arcsec\nname,ra,dec,pma,pmd\nBarnard,269.452075,4.693364,-0.8015,10.362",
        "name,ra,dec,pmracosdec,pmdec_masyr\nBarnard,269.452075,4.693364,-801.55,10362.4",
        "name,ra,dec,pmra,pmdec,ref_epoch\nBarnard,269.448503,4.739420,-801.55,10362.4,2016.0",
    ],
)
def test_a_fast_star_is_where_it_has_moved_to(read, text):
    """Gaia's place for 2016, carried on for eleven years."""
    assert read(text)[0][1:] == pytest.approx((269.446046, 4.771083), abs=2e-5)


UNCLEAR = [
    ("name,ra (furlongs),dec\nA,1,2", "'furlongs' is not understood"),
    ("name,ra (apparent),dec\nA,1,2", "'apparent' is not understood"),
    ("name,ra,dec\n#,cubits,deg\nA,1,2", "'cubits' is not understood"),
    ("name,radius,decay\nA,1,2", "header"),
    ("Equinox of date 2027-03-02\nname,ra,dec\nA,1,2", "of date"),
    ("# Equinox: mean\nname,ra,dec\nA,1,2", "not known"),
    ("# galactic coordinates\nname,ra,dec\nA,1,2", "galactic"),
    ("name,ra,dec,equinox\nA,1,2,now", "line 2: the equinox 'now'"),
    ("name,ra,dec,epoch\nA,1,2,1975", "may be the equinox"),
    ("name,ra (J2000),dec (B1950)\nA,1,2", "disagree"),
    ("B1950\nname,ra (J2000),dec\nA,1,2", "disagree"),
    ("name,ra,dec\nA,1,2\n# B1950 from here\nB,3,4", "line 3: it is not clear which rows"),
    ("name,ra,dec\nA,1,2 # B1950\nB,3,4", "line 2: it is not clear which rows"),
    ("name,ra (deg),dec\nA,5h30m,2", "not in degrees"),
    ("name,ra (hms),dec\nA,5.3,2", "not in hms"),
    ("name,ra (hours),dec\nA,83.6,2", "right ascension"),
    ("# RA in degrees\nname,ra (h),dec\nA,1,2", "said to be in hours"),
    ("name,ra,dec\nA,5:61:00,2", "impossible minutes"),
    ("name,ra,dec\nVega\nA,1,2", "line 2"),
    ("name ra dec\nVega 18 36 56 38 47", "line 2"),
    ("name  ra  dec  mag\nM 42  83.8  -5.4", "where the name ends"),
    ('name,ra,dec\n"A,1,2\nB",3,4', "line 2"),
    ("name,m,RA (h),s,Dec,m,s\nA,36,18,56,38,47,1", "must follow whole units"),
    ("name,RA (h),m,s,Dec,m,s\nA,18,36,,38,47,1", "line 2"),
    ("name,RA (h),m,s,Dec,m,s\nA,18,36,n/a,38,47,1", "line 2"),
    ("name,ra,dec,m\nA,10,20,5", "whether 'm' holds minutes"),
    ("name,ra,dec,equinox\nA,1,2,1950\nB,3,4,", "line 3: it states no equinox"),
    ("Targets 1950\nname,ra,dec\nA,1,2", "say so"),
    ("name,ra,dec,type\nA,1,2,APP", "'APP'"),
    ("name,ra,dec\nA,1,2\n# name,dec,ra\nB,3,4", "line 3: the columns change"),
    ("radek:1,2\nradec:3,4", "line 1"),
    ("# B1950\nradec:1,2", "ICRS"),
    ("# RA in hours\nradec:1.5,2", "note says hours"),
    ("name,ra,dec,pmra (arcsec/yr)\nA,1,2,801", "no star moves"),
    ("Titan           01 05 39.6 +04 00 28.8 APP dra=-0.96 ddec=-4.2", "apparent"),
    ("Comet           01 05 39.6 +04 00 28.8 2000 dra=-0.96", "moves"),
    ("A               01 05 39.6 +04 00 28.8 2000\nB               01 05 39.6 +04 00", "line 2"),
    ("NGC 12          05 39 +04 00 28.8 2000", "a number is missing"),
    ("# RA at time of observation in hours\nname,ra,dec\nA,1,2", "leaves open"),
    ("# Mean places for 2026.5\nname,ra,dec\nA,1,2", "may be the equinox"),
    ("# Equinox of the date\nname,ra,dec\nA,1,2", "of the date"),
    ("# precessed to the night of the run\nname,ra,dec\nA,1,2", "mean equatorial"),
    (",1950,1950\nname,ra,dec\nA,1,2", "say so"),
    ("name,ra,dec,year\nA,1,2,1950", "'year' is the equinox"),
    ("name,ra,dec\nA (B1950),1,2", "if B1950 is its equinox"),
    ("name,ra,dec,N/S\nA,1,2,S", "is the sign"),
    ("name,rah,ram,ras,decd,decm,decs,sign\nA,5,32,0.4,0,17,56.7,-", "is the sign"),
    ("name,ra,dec\nA,10:00:00,2:00:00\nB,18.6156,38.7837", "hours or degrees"),
    ("# Gaia DR3\nname,ra,dec,pmra,pmdec\nA,269.4485,4.7394,-801.55,10362.4", "not for 2000"),
    ("name,ra,dec\nA,1.25,2.25\nB,3.25,4.25\nC,5.25,3", "line 4: it seems to be cut"),
]


@pytest.mark.parametrize(("text", "cause"), UNCLEAR, ids=range(len(UNCLEAR)))
def test_what_is_not_understood_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("label", ["Total", "GRAND TOTAL", "Sum:", "Average"])
def test_a_last_row_of_sums_is_no_star(read, label):
    stars = "name,ra,dec\nA,10.5,20.5\nB,30.5,-5.5\n"
    assert read(f"{stars}{label},41.0,15.0\n") == [("A", 10.5, 20.5), ("B", 30.5, -5.5)]


def test_a_name_that_only_starts_like_a_sum_is_a_star(read):
    assert read("name,ra,dec\nSumner 1,10.5,20.5\n") == [("Sumner 1", 10.5, 20.5)]
