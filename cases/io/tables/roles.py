"""What a heading says that its column is. Every reader takes its words from here.

The patterns are matched to whole words of a heading, in lower case and without accents.
"""

import functools
import re
from typing import Literal

from cases.io.tables.cells import Heading

Kind = Literal[
    "catch",  # all that was caught, or one fleet's share of it
    "landings",
    "extra",  # catch that landings leave out: discards, recreational catch and the like
    "total",  # of what, only the values can tell
    "limit",
    "share",  # a rate of discarding, or another share of the catch
    "index",
    "recruits",
    "biomass",
    "estimate",  # a bare value, which the file or a label gives its meaning
    "error",
    "bound",
    "effort",
    "mortality",
    "time",  # within the year
    "fleet",
    "area",
    "stock",
    "other",  # known to be none of these
    "unknown",
]


class Words:
    """Words that mean one thing. Each is a regular expression, with spaces between them and _ for a space within."""

    def __init__(self, words: str, unspaced: str = "") -> None:
        choices = "|".join(word.replace("_", " ?") for word in sorted(words.split(), key=len, reverse=True))
        self._pattern = re.compile("|".join([rf"\b(?:{choices})\b", *unspaced.split()]))

    def __call__(self, text: str) -> bool:
        """Whether one of them is in `text`."""
        return bool(self._pattern.search(text))

    def only(self, text: str) -> bool:
        """Whether `text` has one of them, and nothing else but numbers."""
        return self(text) and not re.search(r"[^\d ]", self.without(text))

    def without(self, text: str) -> str:
        """`text` with them taken out."""
        return " ".join(self._pattern.sub(" ", text).split())


CATCH = Words(
    r"t?catch(?:es)? yields? harvests? removals? capturas? captures? cattur[ae] prises? (?:gesamt)?fang(?:e|menge)? "
    r"f[av]ngst(?:er|en)? afli saalis po[lł]owy вылов улов",
    "漁獲量 渔获量 捕捞量",
)
LANDINGS = Words(
    r"landings? landed retained kept wanted desembar\w+ descargas? debarq\w+ anlandung\w* sbarchi aanvoer "
    r"land(?:n?ing[ae]r|et)",
    "水揚",
)
DISCARDS = Words(r"discard\w* unwanted descart\w+ rejets? rejeic\w+ r(?:u|ue)ckw(?:u|ue)rfe? u[td]kast scarti rigetti")
EXTRAS = Words(
    r"by_catch(?:es)? ibc bms beifang recreati\w+ rec recr sports? angl(?:ers?|ing) deportiva plaisance loisir "
    r"freizeit\w* fritid\w* subsistence customary tribal charter unallocated unreported misreported illegal iuu "
    r"poach\w+ incidental indigenous aboriginal personal_use"
)
FLEETS = Words(
    r"comm?erci\w+ comm industri\w+ artisan\w+ artesanal foreign domestic inshore offshore coastal fleets? flota "
    r"\w*trawl\w* long_lin\w+ gill_nets? nets? \w*sein\w+ purse pots? traps? hand_lines? lines? dredg\w+ troll\w* "
    r"arrastre palangre cerco chalut\w* others? north\w* south\w* east\w* west\w* reported"
)
TOTAL = Words(r"tota(?:l|le|les|ux|lt|al) tot sum all overall combined gesamt\w* summe всего", "合計 合计")
OFFICIAL = Words(r"official\w* oficial\w* officiel\w* nominal reported")
UNRECORDED = Words(r"unallocated unreported misreported illegal iuu")
VERSIONS = Words(
    r"old new revised previous original updated corrected adjusted alt\w* scenario raw v version prelim\w*"
)
BEST = Words(r"ices wg estimated? estimates? est obs observed annual yearly dead weight wt live round whole biomass")
IN_NUMBERS = Words(r"numbers? num nos? n individuals pieces (?:1?_000_s?|thousands?|millions?)_(?:of_)?fish")
INDEX = Words(
    r"ind(?:ex|exes|ices?|eks|ici) idx [cln]pue\w* wpue cpua catch_rates? surveys? densit(?:y|e|at) densidad "
    r"campanas? campagnes? rendimientos? \w+index индекс",
    "指数 指標",
)
BIOMASS = Words(r"t?biomass[ae]? biomasa [st]sb tb stock stock_size abundan(?:ce|cia) bestand\w* биомасса", "資源量")
SPAWNING = Words(r"ssb spawn\w+ reproduct\w+ feconde")
RELATIVE = Words(r"relative relativa rel ratio scaled b_msy b_0 depletion abundan\w+ acoustic \w*trawl swept")
RAW = Words(r"nominal raw unstandardi[sz]ed")
ERROR = Words(
    r"se sd cv stderr sem log_s[ed] s[ed]_log standard_(?:error|deviation)s? std?_(?:err|error|dev) s_[ed] c_v sigma "
    r"[rp]se coef\w*_(?:of|de)?_varia\w+ variance var err(?:or|eur)(?:_(?:estandar|tipico|standard|type))? ecart_type "
    r"desviacion(?:_estandar)? standard(?:fehler|abweichung) variationskoeffizient uncertainty ^std$ "
    r"cv_(?:pct|percent)"
)
CV = Words(r"cv cv_(?:pct|percent) c_v [rp]se coef\w* variationskoeffizient relative_(?:se|standard|error)")
PERCENT = Words(r"(?:cv)?pct (?:cv)?percent\w* per_cent perc pc pse prozent porc\w+ pourcent\w*")
LOG = Words(r"log ln log_s[ed] s[ed]_log")
BOUND = Words(
    r"lower upper lwr upr [lu]bnd upp low high(?!_seas) lo hi [lu]c[ilb] u[lb] ci ic cl "
    r"(?<!per\s)(?<!kg\s)(?<!\d\s)min max "
    r"minimum maximum conf\w* bounds? "
    r"interval\w* inf sup inferi\w+ superi\w+ unter\w* ober\w* (?:per|quan)(?:cen)?tile "
    r"[qplux]_(?:0?_2_5|0?5|10|90|95|97_5) ^(?:2_5|97_5|5|95)$"
)
ESTIMATE = Words(r"est estimates? estimated obs observed observations? values? mean median valor valeur wert amount")
RECRUITS = Words(
    r"(?<!post\s)recruit(?!ed)\w* prerecruits? reclut\w+ recrut\w+ recrues rekrut\w* "
    r"yoy young juvenil\w* larva\w* puerul\w+ settlement smolts? fry "
    r"(?:age|edad|alter)_[012](?!_(?:\d|plus|and|to)) [01o]_(?:group|gruppe|gp|wr|ringers?) yearlings? "
    r"r_(?:index|age) rec_(?:index|idx|survey)",
    "加入",
)
INSIDE = Words(r"reserve inside mpa closed")
STOCK = Words(
    r"(?:fish_)?stocks?(?:_(?:name|id|code|key_label|key|label|long|unit))? (?:management|assessment)_unit "
    r"bestand population poblacion"
)
SPECIES = Words(r"species(?:_(?:name|code))? spp? especies? especes? art taxon (?:common|scientific)_name")
UNITS = Words(r"t mt kg kt lbs? tonnes? tons? metric toneladas tonnen thousands? millions? (?:1_)?000_s?")
_LIMIT = Words(
    r"limits? limite tacc?s? quotas? cuotas? quoten? kvote\w* advi[cs]e\w* abc ofl acl ghl allowable allowed "
    r"permitted targets? cap ceiling allocations? agreed recommend\w+ guideline avis admisible autoris\w+ "
    r"fangquote hochst\w+ fangbegrenzung entitlements? sustainable ^msy$"
)
_MORTALITY = Words(
    r"^f$ ^u$ yield_ssb f_bar mean_f f_(?:\d+|ages?|msy|lim|pa) "
    r"fishing_(?:mortality|pressure) harvest_rate exploitation"
)
_EFFORT = Words(r"effort esfuerzo esforco sforzo \w*aufwand innsats", "努力量")
_OF_EFFORT = Words(r"hooks days hours trips boats vessels sets tows hauls stations")
_OF_A_HAUL = Words(r"hook duration minutes swept soak distance")
_PER = Words(r"(?:per|por|par|pro)_(?!year|yr|ann|ano|an\b|jahr|cent)\w+")
_SHARE = Words(r"rates? ratio shares? proportion prop fraction survival")
_TIME = Words(r"months? seas season quarter qtr day date time timing mes mois monat trimestre semester")
_FLEET = Words(r"fleets? flt gear source series fishery sector vessel country flag variable type category flota metier")
_AREA = Words(r"area region zone strat(?:um|a) division subarea zona gebiet")
_NAMING = Words(r"names? id code no number num label key")
_NO_DATA = Words(
    r"notes? comments? remarks? description units? price revenue usd eur euros? gbp nok dollars? cumulative cum "
    r"exp expected fitted pred predicted projected forecast resid\w* dev like vuln calc_q eff_q supr_per alive "
    r"live_(?:discards?|releases?) "
    r"temp temperature sst depth salinity length lat lon latitude longitude samples? nsamp"
)
_ALONE = Words(r"n x q id no name use row year yr age ages unnamed version")
_TONNES = (
    (
        Words(r"kt (?:1_)?000_s?_(?:of_)?(?:m?t|tonnes|tons) (?:thousands?|mil|miles)_(?:of_|de_)?(?:m?t|ton\w+)"),
        1000.0,
    ),
    (Words(r"(?:(?:1_)?000_s?|thousands?)_(?:of_)?(?:lbs?|pounds)"), 0.45359237),
    (Words(r"millions?_(?:of_)?(?:lbs?|pounds) m_lbs?"), 453.59237),
    (Words(r"kgs? kilos? kilograms?"), 0.001),
    (Words(r"lbs? pounds"), 0.00045359237),
    (Words(r"t mt tonnes? tons? toneladas tonnen"), 1.0),
)


@functools.lru_cache(maxsize=4096)
def kind_of(heading: Heading) -> Kind:
    """What `heading` says by itself. The order matters: "catch limit" is a limit, and "CPUE CV" an error."""
    words = heading.full
    if ERROR(words):
        return "error"
    if BOUND(words) and _is_plain(BOUND.without(_LIMIT.without(words))):
        return "bound"
    if _LIMIT(words) and not INDEX(words):
        return "limit"
    if not words or LOG(words) or (_ALONE.only(words) and not RECRUITS(words)) or _is_no_data(heading):
        return "other"
    if _MORTALITY(words) or _MORTALITY(heading.name):
        return "mortality"
    if RECRUITS(words) and not re.search(r"\d ?\+", heading.text) and not _is_amount_caught(heading):
        return "recruits"
    return _label(words) or _measure(heading)


def is_percent(heading: Heading) -> bool:
    """Whether `heading` says that its values are in percent."""
    return "%" in heading.text + heading.unit or PERCENT(heading.full)


def tonnes_in(heading: Heading) -> float | None:
    """The tonnes in the unit of `heading`, if it has a unit of weight."""
    words = f"{heading.full} {Heading.of(heading.unit).full}"
    return next((tonnes for unit, tonnes in _TONNES if unit(words)), None)


def qualifier(heading: Heading) -> str:
    """What tells `heading` from others of its kind: "trawl" in "Total trawl catch (t)"."""
    words = heading.full
    for common in (CATCH, LANDINGS, INDEX, TOTAL, BEST, UNITS, Words(r"in of de the")):
        words = common.without(words)
    return words


def may_be_effort(heading: Heading) -> bool:
    """Whether `heading` could be that of how much was fished or surveyed."""
    is_measure = _EFFORT(heading.full) or _OF_EFFORT(heading.full) or _OF_A_HAUL(heading.full)
    return is_measure and kind_of(heading) != "index"


def is_absolute(heading: Heading) -> bool:
    """Whether `heading` is that of the stock's own biomass, and not of something in proportion to it."""
    return kind_of(heading) == "biomass" and not RELATIVE(heading.full) and "/" not in heading.text


def _is_plain(words: str) -> bool:
    """Whether `words` name nothing but a quantity. "Upper" bounds that; in "Upper Bay CPUE" it is part of a name."""
    for common in (CATCH, LANDINGS, INDEX, BIOMASS, ESTIMATE, RECRUITS, UNITS, PERCENT, _MORTALITY):
        words = common.without(words)
    return not re.search(r"[^\W\d]", words)


def _is_no_data(heading: Heading) -> bool:
    if re.search("[$€£¥]", heading.text) or (heading.has(("value",)) and _names_catch(heading.full)):
        return True
    if INDEX(heading.full) or _PER(heading.full) or _EFFORT(heading.full):
        return _NO_DATA(heading.name) and not heading.has(("unit", "depth", "sample"))
    return _NO_DATA(heading.name)


def _names_catch(words: str) -> bool:
    return CATCH(words) or LANDINGS(words) or DISCARDS(words)


def _is_amount_caught(heading: Heading) -> bool:
    return _names_catch(heading.full) and not INDEX(heading.full) and not _PER(heading.full)


def _label(words: str) -> Kind | None:
    bare = _NAMING.without(words)
    if SPECIES.only(words) or (STOCK.only(words) and not BIOMASS.only(words)):
        return "stock"
    if _TIME.only(bare):
        return "time"
    if _AREA.only(bare):
        return "area"
    if (_FLEET.only(bare) and not re.search(r"\d", bare)) or (
        INDEX.only(bare) and bare != words and "num" not in words
    ):
        return "fleet"
    return None


def _measure(heading: Heading) -> Kind:
    words = heading.full
    is_rate = _PER(words) or bool(re.search(r"(?i)\b(?:kg|t|n|no|lbs?|catch|fish) ?/ ?(?!y|a\b|an)\w", heading.text))
    if _EFFORT(heading.name) and not is_rate and not _names_catch(words) and not INDEX(words):
        return "effort"
    if INDEX(words) or is_rate:
        return "other" if _OF_EFFORT(heading.name) and not is_rate else "index"
    is_extra = DISCARDS(words) or EXTRAS(words)
    if (is_extra or _names_catch(words)) and (_SHARE(words) or is_percent(heading)):
        return "share"
    if _OF_EFFORT(words) or _EFFORT(words):
        return "other"
    if re.search(r"\b(?:incl\w*|with|and|plus) ", words.replace("catch and", "")) or "+" in heading.text:
        is_extra = is_extra and not (CATCH(words) or LANDINGS(words))  # "catch including discards" is all of it
        if DISCARDS(words) and not is_extra:
            return "catch"
    if is_extra:
        return "landings" if re.search(r"\b(?:excl\w*|without) ", words) else "extra"
    if LANDINGS(words):
        return "landings"
    if CATCH(words) or words == "ct":
        return "catch"
    if words == "bt":  # CMSY's name, for a biomass and a catch rate alike
        return "index"
    if BIOMASS(words) or SPAWNING(words):
        return "biomass"
    if TOTAL.only(UNITS.without(heading.name)):
        return "total"
    return "estimate" if ESTIMATE.only(UNITS.without(heading.name)) else "unknown"
