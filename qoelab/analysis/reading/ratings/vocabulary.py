"""What a column's name, or a list of labels, suggests. The values have the last word."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable

from qoelab.tables.header import column_key
from qoelab.tables.values import is_total

OWN, USUAL, COMPOUND, WEAK = range(4)  # how surely a name tells a role, the surest first


def words(name: str) -> list[str]:
    """Split a name into lower-case words without accents: `userID2` gives user, id, 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", name))
    bare = re.sub("[\u0300-\u036f]", "", spaced).casefold()
    return re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFC", bare))


def _set(text: str) -> frozenset[str]:
    return frozenset(words(text))


_USUAL = {
    "subject": _set(
        "subject subj participant user observer viewer rater assessor worker tester evaluator "
        "listener respondent annotator judge person proband probandin teilnehmer teilnehmerin "
        "versuchsperson vp vpn sujeto participante observador usuario evaluador sujet observateur "
        "utilisateur soggetto partecipante sujeito avaliador uczestnik badany deelnemer "
        "proefpersoon участник испытуемый 被试 受试者 参与者 用户 观察者 评分者 被験者 参加者 "
        "評価者 피험자 참가자 평가자"
    ),
    "stimulus": _set(
        "stimulus pvs video stimuli stim clip sequence file filename item movie film image sample "
        "datei dateiname sequenz reiz estímulo archivo secuencia fichier stimolo filmato arquivo "
        "plik wideo bestand видео файл 视频 刺激 文件 序列 片段 動画 映像 ファイル 영상 동영상 자극"
    ),
    "score": _set(
        "score rating vote os acr dcr ccr bewertung urteil note wertung puntuación calificación "
        "valoración nota voto punteggio valutazione avaliação évaluation ocena beoordeling оценка "
        "评分 分数 得分 打分 評価 評点 評価値 スコア 점수 평점"
    ),
    "src": _set("src source content scene quelle fuente"),
    "hrc": _set("hrc condition bedingung condición 条件"),
    "question": _set("question frage pregunta"),
    "session": _set("session visit sitzung sesión"),
}
_WEAK = {
    "subject": _set("name email mail uuid pid id code initials nombre nom 姓名 氏名 名前 이름"),
    "score": _set(
        "response value grade answer opinion quality keys slider mos antwort wert qualität "
        "respuesta calidad réponse qualité 质量 品質"
    ),
}
_WHOLE_NAMES = {
    "opinion_score": ("score", USUAL),
    "rating_type": ("question", USUAL),
    "question_type": ("other", USUAL),
    **dict.fromkeys(("response_id", "antwort_id", "id_response_id"), ("subject", COMPOUND)),
    "session_uuid": ("subject", COMPOUND),
    "prolific_pid": ("subject", COMPOUND),
    "exp_name": ("other", USUAL),
    **dict.fromkeys(("t", "time", "time_s", "t_s"), ("t", USUAL)),
}
_ENDINGS = _set("id name no nr num number index idx code url path uuid nummer numero de del du")
_JOINED_ENDING = re.compile("(id|name|nr|nummer|编号|名称|名|番号|号)$")
_OF_A_PERSON = _set(
    "age gender sex timestamp email glasses vision acuity handedness consent alter geschlecht "
    "zeitstempel edad sexo género âge sexe horodateur età wiek возраст пол 年龄 性别 年齢 性別 "
    "タイムスタンプ 时间戳记 나이 성별 progress finished status latitude longitude seed lastpage"
)
_ASKS_OF_A_PERSON = re.compile(
    r"how old|your (age|gender)|wie alt|(ihr|dein) alter|(tu|su) edad|cuantos anos|votre age"
    r"|quel age|的年龄|marca temporal|(start|end|submit) ?date|(start|completion) time"
    r"|last page|letzte seite|total points"
)
_OF_A_SHOWING = _set(
    "time rt date day month year timestamp duration started stopped order position trial index "
    "repetition rep repeat round run block take comment comments zeit dauer reihenfolge "
    "wiederholung durchgang tiempo orden temps ordre 时间 顺序 時間"
)
_FACTORS = _set(
    "bitrate kbps mbps rate height width resolution fps framerate qp crf codec level delay stall "
    "stalls stalled stalling length size vmaf psnr ssim niqe si ti lab experiment exp test group "
    "device höhe breite auflösung altura resolución hauteur débit 码率 分辨率"
)
_FILLERS = _set("s ms sec seconds in of the px p hz years per bit frame initial location this n")
_STATISTICS = _set(
    "mos dmos cmos mean average avg median total sum sd std stdev stddev deviation var variance "
    "ci sos se sem count confidence mittelwert standardabweichung promedio moyenne anzahl 标准差"
)
_OF_A_STATISTIC = _set("standard interval error low high lower upper score votes ratings of n")
_TRAINING = re.compile(
    "training|practice|practise|warm ?up|dummy|stabili[sz]ing|familiari[sz]ation|ubung|uebung"
    "|entrenamiento|practica|entrainement|训练|练习|練習"
)
_MEDIA = re.compile(
    r"\.(mp4|m4v|mkv|mov|avi|webm|yuv|y4m|ts|mpe?g|26[45]|hevc|wav|mp3|flac|png|jpe?g|bmp)\b",
    re.IGNORECASE,
)
_CODED_STIMULUS = re.compile(
    r"(src|hrc|qp|crf)[ _-]?\d|\d{3,4}p(?![a-z])|\d ?[km]bps", re.IGNORECASE
)


@functools.cache
def role_of(name: str) -> tuple[str, int]:
    """Give the role that a column's name suggests, and how surely; "other" if none.

    The last word tells: `rating_stimulus` is a stimulus, and `stimuli_rating` a score.
    """
    key = column_key(name)
    if key in _USUAL:
        return key, OWN
    parts = words(re.sub(r"(?<=\S)\s*[(\[][^)\]]*[)\]]$", "", name))
    if (joined := "_".join(parts)) in _WHOLE_NAMES:
        return _WHOLE_NAMES[joined]
    core = [word for word in parts if word not in _ENDINGS]
    if core and not (_STATISTICS - {"mos", "confidence"}) & set(core):
        for head in (core[-1], _JOINED_ENDING.sub("", core[-1])):
            for role, known in _USUAL.items():
                if head in known and (role != "score" or core == parts):
                    return role, USUAL if len(core) == 1 else COMPOUND
    for role, known in _WEAK.items():
        if parts and parts[-1] in known and (role == "score" or len(core) <= (parts[-1] != "id")):
            return role, WEAK
    return "other", WEAK


def is_statistic(name: str) -> bool:
    parts = {word for word in words(name) if not word.isdigit()}
    named = bool(parts & _STATISTICS) and parts <= _STATISTICS | _OF_A_STATISTIC
    is_plain = is_total(name) or column_key(name) == "n"
    return named or is_plain or bool(parts & {"mos", "dmos", "cmos", "ci", "std", "stdev", "avg"})


def is_mean(name: str) -> bool:
    return column_key(name) in ("mos", "mean", "average", "avg", "mittelwert")


def describes_person(name: str) -> bool:
    parts = set(words(name))
    plain = bool(parts & _OF_A_PERSON) and parts <= _OF_A_PERSON | _FILLERS | _USUAL["subject"]
    return plain or bool(_ASKS_OF_A_PERSON.search(" ".join(words(name))))


def describes_showing(name: str) -> bool:
    """Whether a column says when or how quickly a vote was given."""
    parts = words(name)
    return bool(set(parts) & _OF_A_SHOWING) or "this" in parts or parts[-1:] in (["t"], ["at"])


def is_timer(word: str) -> bool:
    return word in (
        "time",
        "rt",
        "duration",
        "ms",
        "timestamp",
        "order",
        "position",
        "zeit",
        "dauer",
    )


def names_a_position(name: str) -> bool:
    """Whether a name counts showings rather than clips, as `trial3` does."""
    return stem(name) in ("trial", "round", "position", "presentation", "durchgang")


def describes_row(name: str) -> bool:
    """Whether a name is made of words that no subject or stimulus is called by."""
    parts = set(words(name)) - _FILLERS
    roles = frozenset().union(*_USUAL.values()) - _USUAL["score"]
    known = _FACTORS | _OF_A_SHOWING | _ENDINGS | roles
    role, sureness = role_of(name)
    is_label = role not in ("other", "score") and (
        sureness <= USUAL or "_".join(words(name)) in _WHOLE_NAMES
    )
    has_unit = bool(re.fullmatch(r"\D+_(ms|s|sec|kbps|mbps|db|hz|px|cm)", column_key(name)))
    has_unit &= role == "other" and not parts & roles
    return is_label or has_unit or describes_person(name) or (bool(parts) and parts <= known)


def mentions_training(name: str) -> bool:
    return bool(_TRAINING.search(" ".join(words(name))))


def means_training(label: str) -> bool:
    """Whether a label is `training`, `warmup_2.mp4` or the like, or lies in such a folder."""
    *folders, last = re.split(r"[/\\]", _MEDIA.sub("", label))
    beside = _USUAL["stimulus"] | _OF_A_SHOWING | {"phase", "trials", "videos", "session"}
    return any(
        _TRAINING.fullmatch(" ".join(w for w in words(part) if not w.isdigit() and w not in beside))
        for part in (*folders[-1:], last)
    )


def grid_parts(name: str) -> tuple[str, str]:
    """Part a grid question from its clip: `Rate these [a]`, or `Rate these - a`."""
    match = re.fullmatch(r"(.+)\[(.+)\]|(.+ .+) - (.+)", name, re.DOTALL)
    return (match[1] or match[3], match[2] or match[4]) if match else ("", name)


@functools.lru_cache(maxsize=10_000)
def stem(label: str) -> str:
    """Give what numbered names share: `user` for user12, `.mp4` for a file, `#` for a number."""
    if media := _MEDIA.search(label):
        return media[0].lower()
    first = next(iter(words(label)), "")
    return "#" if first.isdigit() else first


def family(labels: Collection[str]) -> list[str]:
    """Find the labels that are numbered alike, if they are most of them."""
    stems = Counter(map(stem, labels))
    alike = [label for label in labels if stems[stem(label)] > 1]
    return alike if len(alike) >= max(2, len(labels) / 2) else []


def are_files(labels: Iterable[str]) -> bool:
    return _most(bool(_MEDIA.search(label)) for label in labels)


def look_like_stimuli(labels: Iterable[str]) -> bool:
    known = _USUAL["stimulus"] | _USUAL["src"] | _USUAL["hrc"]
    return _most(
        bool(_MEDIA.search(label) or _CODED_STIMULUS.search(label) or known & set(words(label)))
        for label in labels
    )


def look_like_people(labels: Iterable[str]) -> bool:
    known = _USUAL["subject"] | {"vote", "sub", "obs"}
    return _most(
        stem(label) in known or bool(re.fullmatch(r"(?i)[psu][ _-]?\d+|\S+@\S+\.\w+", label))
        for label in labels
    )


def _most(verdicts: Iterable[bool]) -> bool:
    found = list(verdicts)
    return sum(found) > 0.6 * len(found)
