"""A case file with several pipes: their checks, and each question put to each."""

from reliability.analysis import Study
from reliability.cases._questions import Question
from reliability.cases._study import read_pipe, read_study
from reliability.cases._tables import Context, Table, at, each_of, table
from reliability.design import Schedule
from reliability.design._interface import Entry, check_all, ids_of
from reliability.errors import InputError
from reliability.report import Report
from reliability.report._interface import together


class Pipes:
    """The [[pipe]] tables. A wrong key or name stops the run, as anywhere in a case file."""

    def __init__(self, document: Table, context: Context) -> None:
        if not document["pipe"]:
            raise InputError("pipe is an empty list. Give each pipe a [[pipe]] table.")
        if "measured" in document:
            raise InputError(
                "[[measured]] is of one pipe, but there are [[pipe]] tables. Give that pipe a file of its own."
            )
        self.context = context
        self.entries: list[Entry] = []
        self.documents: list[tuple[str, Table]] = []  # the file as if it had only that pipe, and its place
        for number, (place, entry) in enumerate(each_of(document, "pipe"), 1):
            with at(place):
                own = table(entry)
                if isinstance(id := own.pop("id", ""), bool) or not isinstance(id, str | int):
                    raise InputError(f'id is {id!r:.60}, but must be text, such as "Main A".')
            self.documents.append((place, {**document, "pipe": own}))
            pipe, service = read_pipe(self.documents[-1][1], context, place)
            self.entries.append(Entry(str(id).strip(), f"pipe {number}", {"pipe": pipe, **service}))

    def studies(self) -> dict[str, Study]:
        """By id."""
        studies = [read_study(document, self.context, place) for place, document in self.documents]
        return dict(zip(ids_of(self.entries), studies, strict=True))

    def check(self, seed: int | None) -> Schedule:
        """`seed` serves those that have none."""
        return check_all(self.entries, seed or 0)


def answer_for_each(question: Question, studies: dict[str, Study], report: Report) -> None:
    """Curves that can share a figure get that one in place of their own."""
    answers = {}
    for id, study in studies.items():
        with at(f"{question.place}, for {id}"):
            answers[id] = question.answer(study)
    report.heading(question.title or question.ask.replace("_", " ").capitalize())
    if picture := together(answers):
        report._blocks.append(picture)
    for id, answer in answers.items():
        report.add(answer, id, plots=picture is None)
