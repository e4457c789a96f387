"""Other files of the kinds in kinds/, in other languages, orders and formats. A bar ends a line."""

from typing import NamedTuple

from tests.support.files import workbook


class Case(NamedTuple):
    files: list
    pairs: str | None
    """The best matching, as worker>job. None if the files must be refused."""
    doubt: str = ""
    """A part of the question or warning, if there must be one."""


def book(**sheets):
    def typed(cell):
        return float(cell) if cell.replace(".", "").isdigit() else cell or None

    rows = {name: [list(map(typed, line.split(","))) for line in text.split("|")] for name, text in sheets.items()}
    return workbook(**rows)


# This far north, A is nearer to p only if the latitude and the longitude are told apart.
_ANN, _P, _Q = (60.1001, 10.1001), (60.1001, 10.2501), (60.2001, 10.1001)


def places(header, line, jobs_header=None, jobs_line=None):
    def table(top, form, **points):
        return "|".join(filter(None, [top, *(form.format(id=id, lat=a, lon=b) for id, (a, b) in points.items())]))

    return [table(header, line, A=_ANN), table(jobs_header or header, jobs_line or line, p=_P, q=_Q)]


WORKER, JOBS = places("id,lat,lon", "{id},{lat},{lon}")
CHOICES = "Schüler;1. Wunsch;2. Wunsch|A;Ton;Holz|B;Ton;Holz|C;Holz;Ton"
CASES = {
    "people, with jobs in rows": Case(["Paper,A,B,C,Reviewers needed|p,1,5,9,2|Max papers,2,2,2,"], "A>p B>p"),
    "people or goods": Case(["Wer;Kapazität;p;q|A;2;1;9|B;2;5;8|C;2;9;1|Bedarf;;2;1"], "A>p B>p C>q", "different"),
    "a demand in Finnish": Case(
        ["kuka,enintään,p,q,r|A,2,1,19,9|B,2,5,8,30|C,2,29,3,4|D,2,30,30,5|tarve,,2,1,1"], "A>p B>p C>q C>r", "demand"
    ),
    "a speed in Finnish": Case(
        ["id,lat,lon,Nopeus (km/h),Odotus (min)|A,60.1,10.1,36,10|B,60.1,10.11,18,0", "id,lat,lon|p,60.1,10.101"],
        "B>p",
        "left out",
    ),
    "a grid with colons": Case(["Name,Preference: Lab 9,Preference: Lab 2|A,2,1|B,1,2"], "A>Lab_2 B>Lab_9"),
    "people in pairs": Case(["reviewer,paper,reviewers needed,cost|A,p,2,1|B,p,2,2|C,p,2,9"], "A>p B>p"),
    "people at places": Case([f"{WORKER}|B,60.3,10.3", "id,lat,lon,workers needed|p,60.1,10.2,2"], "A>p B>p"),
    "a grid in German": Case(
        ["Zeitstempel;Wer;Bitte ordnen [Ton];Bitte ordnen [Holz]|1.2.2031 09:00;A;2;1|1.2.2031 09:01;B;1;2"],
        "A>Holz B>Ton",
    ),
    "a grid of ordinals": Case(
        ["Name,Pick [Clay],Pick [Wood]|A,2nd choice,1st choice|B,1st choice,2nd choice"], "A>Wood B>Clay"
    ),
    "a grid with dashes": Case([book(a="Email,Rank these - Lab 9,Rank these - Lab 2|A,2,1|B,1,2")], "A>Lab_2 B>Lab_9"),
    "places in brackets": Case(["Name,Topic [1st choice],Topic [2nd choice]|A,p,q|B,q,p"], "A>p B>q"),
    "a French timestamp": Case(
        ["Horodateur,Qui ?,Choix 1,Choix 2|04/03/2031 10:00:11,A,p,q|04/03/2031 10:01:11,B,q,p"], "A>p B>q"
    ),
    "a timestamp beside costs": Case(["Отметка,Кто,p,q|2031-03-04T10:00,A,1,2|2031-03-04T10:01,B,2,1"], "A>p B>q"),
    "degrees as y and x": Case(places("name;y;x", "{id};{lat};{lon}"), "A>p", "degrees"),
    "degrees as POINT_X": Case(places("POINT_X,POINT_Y,id", "{lon},{lat},{id}"), "A>p", "degrees"),
    "a plane with decimals": Case(["id,x,y|A,0.123,0.456", "id,x,y|p,0.223,0.456|q,0.923,0.111"], "A>p"),
    "lng/lat": Case(places("id;lng/lat", "{id};{lon} {lat}"), "A>p"),
    "LonLat": Case(places("LonLat\tid", "[{lon}, {lat}]\t{id}"), "A>p"),
    "one column in no known order": Case(places("id;Standort", "{id};{lon}, {lat}"), "A>p", "two numbers"),
    "conflicts as 0 and 1": Case(["reviewer,paper,cost,COI|A,p,1,1|A,q,5,0|B,p,5,0|B,q,1,0"], "A>q B>p"),
    "marks under any heading": Case(["kto;co;jäävi;cena|A;p;x;1|A;q;;5|B;p;;5|B;q;;1"], "A>q B>p", "marks"),
    "conflicts beside a matrix": Case(["Name,p,q,Conflicts|A,1,5,p|B,5,1,"], "A>q B>p"),
    "preferences by address": Case(
        ["first,last,email,paper,title,pref|G,F,a@x,1,T,-5|G,H,b@x,1,T,9|G,F,a@x,2,U,20|G,H,b@x,2,U,0"],
        "a@x>2 b@x>1",
        "higher",
    ),
    "keys under unknown headings": Case(
        ["nr;otsikko;kuka;pisteet|1;T;A;1|1;T;B;7|2;U;A;7|2;U;B;2"], "A>1 B>2", "list of pairs"
    ),
    "scores": Case(["worker,job,score|A,p,9|A,q,1|B,p,1|B,q,9"], "A>p B>q", "lower numbers"),
    "bare choices after a number": Case(["A;3.5;p;q;r|B;2.5;q;p;r|C;1.5;r;q;p"], "A>p B>q C>r", "choices"),
    "bare choices that share nothing": Case(["A,p,q,7|B,r,s,8|C,t,u,9"], "A>p B>r C>t", "choices"),
    "lists of names": Case(['Name,Email,Preferences|A,a@x,"p; q"|B,b@x,"q; p"'], "A>p B>q"),
    "lists under any heading": Case(["kuka;toiveet|A;1,2,3|B;2,1|C;3,1,2"], "A>1 B>2 C>3", "lists"),
    "bare places with names": Case(["A;60,1001;10,1001|B;60,2001;10,2501|C;60,1501;10,3001"], None, "locations"),
    "one table in Finnish": Case(["kuka,leveys,pituus|A,60.1001,10.1001|B,60.2001,10.2501"], None, "locations"),
    "a job called warehouse": Case(["warehouse,dock,Mitarbeiter|1,9,A|8,2,B"], "A>warehouse B>dock"),
    "a job called store": Case(["store,dock,kuka|1,9,A|8,2,B"], "A>store B>dock"),
    "a priority in Finnish": Case([WORKER, "id,lat,lon,kiire|p,60.1,10.2,1|q,60.9,10.9,5"], "A>q", "left out"),
    "a priority in French": Case([WORKER, "id;lat;lon;Priorité|p;60.1;10.2;1|q;60.9;10.9;5"], "A>q"),
    "loads by weight": Case(
        ["id,lat,lon,capacity|A,60.1,10.1,9", "id,lat,lon,weight|p,60.1,10.2,8|q,60.9,10.9,7"], "A>p", "goods"
    ),
    "loads in Finnish": Case(
        ["id,lat,lon,capacity|A,60.1,10.1,9", "id,lat,lon,paino|p,60.1,10.2,8|q,60.9,10.9,7"], "A>p", "goods"
    ),
    "bids in German": Case(["Gutachter;Beitrag;Gebot|A;p;ja|A;q;vielleicht|B;p;Konflikt|B;q;nein"], "A>p B>q", "words"),
    "bids in Finnish": Case(["kuka,mikä,toive|A,p,kyllä|A,q,ehkä|B,p,ehkä|B,q,kyllä"], "A>p B>q", "words"),
    "bids beside numbers of people": Case(
        ["paper,nro,reviewer,answer|p,7,A,eager|q,7,A,willing|p,9,B,in a pinch|q,9,B,eager"], "A>p B>q", "words"
    ),
    "a grid of unknown words": Case(
        ["kuka;ma;ti;ke|A;hyvä;huono;huono|B;huono;hyvä;huono|C;huono;huono;hyvä"], "A>ma B>ti C>ke", "words"
    ),
    "a grid of yes and no": Case([book(a="Name,When? [Mon],When? [Tue]|A,Yes,No|B,Maybe,Yes")], "A>Mon B>Tue", "words"),
    "a repeated vendor": Case([WORKER, "vendor,lat,lon|1,60.1,10.2|1,60.9,10.9|2,60.8,10.9"], "A>0", "left out"),
    "a repeated name": Case([WORKER, "name,lat,lon|z,60.1,10.2|z,60.9,10.9|z,60.8,10.9"], "A>0", "repeat"),
    "an id beside a name with gaps": Case([WORKER, "Name,lat,lon,FID|,60.1,10.2,7|z,60.9,10.9,8"], "A>7"),
    "WKT with a reference system": Case(places("id,the_geom", "{id},SRID=4326;POINT({lon} {lat})"), "A>p"),
    "WKT in metres": Case(
        ["id,g|A,POINT (500000 400000)", "id,g|p,POINT (500001 400000)|q,POINT (500009 400000)"], "A>p"
    ),
    "unknown coordinates": Case(places("kuka,pituus,leveys", "{id},{lon},{lat}"), "A>p", "no columns are headed"),
    "coordinates without headings": Case(places("", "{id},{lat},{lon}"), "A>p", "no columns are headed"),
    "Japanese coordinates": Case(places("名前,経度,緯度", "{id},{lon},{lat}"), "A>p"),
    "owned axes": Case(["id,Home Y,Home X|A,0,5", "id,X ziel,Y ziel|p,5,1|q,0,5"], "A>p"),
    "four sheets": Case([book(a=JOBS, b=WORKER, c=JOBS, d=WORKER)], "A>p", "more than one sheet"),
    "places of projects": Case([CHOICES, "Kurs;Plätze|Ton;2|Holz;1"], "A>Ton B>Ton C>Holz"),
    "places in Finnish, first": Case(["paikat,kurssi|2,Ton|1,Holz", CHOICES], "A>Ton B>Ton C>Holz", "unclear"),
    "places on a second sheet": Case(
        [book(a=CHOICES.replace(";", ","), b="Kurs,Max|Ton,2|Holz,1")], "A>Ton B>Ton C>Holz", "unclear"
    ),
    "places beside PrefLib": Case(
        ["# DATA TYPE: soi|# ALTERNATIVE NAME 1: p|# ALTERNATIVE NAME 2: q|2: 1,2", "project,capacity|p,2|q,1"],
        "1>p 2>p",
    ),
    "capacities beside a matrix": Case([",p,q|A,1,1|B,5,5", "name,capacity|A,2|B,1"], "A>p A>q"),
    "a thin space in a skill": Case(
        ["id,lat,lon,skills|A,60.1,10.1,cold\u2009 box", "id,lat,lon,needs|p,60.1,10.2,cold box"], "A>p"
    ),
    "a skill in capitals": Case(
        ["id,lat,lon,skills|A,60.1,10.1,coldbox", "id,lat,lon,needs|p,60.1,10.2,COLD BOX"], "A>p", "skill"
    ),
    "a point after an address": Case(places("Adresse;id", "Weg 1, Ort ({lat}, {lon});{id}"), "A>p"),
    "a sheet in each workbook": Case([book(a="k,n|a,1|b,2", b=WORKER), book(c=JOBS, d=JOBS)], "A>p", "more than one"),
    "units without brackets": Case(
        [
            "id,lat,lon,average speed in km/h,delay_minutes|A,60.1,10.1,36,10|B,60.1,10.11,18,0",
            "id,lat,lon|p,60.1,10.101",
        ],
        "B>p",
    ),
    "an unknown unit": Case(
        ["id,lat,lon,Delay (ticks)|A,60.1,10.1,100|B,60.1,10.11,0", "id,lat,lon|p,60.1,10.101"], "B>p", "unit"
    ),
    "a job that looks like totals": Case(
        ["Name,p,q,r,s|A,1,1,1,3|B,1,2,1,4|C,2,1,1,4|D,1,2,2,5"], "A>s B>r C>q D>p", "sums"
    ),
    "an index called index": Case(["index,u,v,km|0,1,1,9|1,1,2,1|2,2,1,1|3,2,2,9"], "1>2 2>1"),
    "an index and unknown headings": Case(
        ["Unnamed: 0;u;v;w|0;1;1;9|1;1;2;1|2;2;1;1|3;2;2;9"], "1>2 2>1", "a job or a cost"
    ),
    "times of day": Case(
        ["id,lat,lon,speed|A,60.1,10.1,10", "id,lat,lon,ready_at|p,60.1,10.101,15:00|q,60.1,10.11,12:00"], "A>q"
    ),
    "every pair forbidden": Case([",p,q|A,x,x|B,x,x"], None, "no costs"),
    "a need that nobody meets": Case([WORKER, "id,lat,lon,needs|p,60.1,10.2,van"], "", "every pair is forbidden"),
}


def files_of(case):
    return {
        f"{name}.csv": data.replace("|", "\n") if isinstance(data, str) else data
        for name, data in zip(("first", "second"), case.files, strict=False)
    }
