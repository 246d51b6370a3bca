using CohortGrains.Estimators;
using CohortGrains.Estimators.Cohorts;
using CohortGrains.Estimators.Histories;
using CohortGrains.Estimators.Packing;
using CohortGrains.Intake.Cells;
using CohortGrains.Intake.Tables;

namespace CohortGrains.Intake.Shapes;

/// <summary>A table with a row for each stay, and a column of dates for each thing that can happen in it.</summary>
internal sealed class LineList : IEventSource
{
    private static readonly byte[] EnterId = SubjectWriter.Id("enter");
    private static readonly byte[] CensorId = SubjectWriter.Id("censor");

    private readonly ITable _table;
    private readonly IntakeOptions _options;
    private readonly TableLayout _layout;
    private readonly CellFormat _format;
    private readonly CalendarClock _clock;
    private readonly Column _enter;
    private readonly Column? _origin;
    private readonly Column? _censor;
    private readonly (string State, Column Column, byte[] Id)[] _dates;
    private long _tiedEndings;

    public LineList(ITable table, IntakeOptions options, Findings findings)
    {
        ColumnOptions columns = options.Columns;
        if (columns.EnterDate is null || columns.Dates.Length == 0)
            throw RefusalException.Invalid("A line list needs --enter-date COLUMN and at least one --date STATE=COLUMN.");
        (_table, _options, _layout) = (table, options, new TableLayout(table, options));
        _clock = (CalendarClock)DefinitionChoice.Clock(options, hasDates: true);
        (_enter, _origin, _censor) = (_layout.Find("--enter-date", columns.EnterDate), _layout.Find("--origin-date", columns.OriginDate), _layout.Find("--censor-date", columns.CensorDate));
        string[] states = [.. columns.Dates.Select(date => StateNamed(date.State))];

        // A state may have several columns, such as a first and a second infection.
        _dates = [.. states.Select((state, i) =>
            (state, _layout.Find("--date", columns.Dates[i].Column), SubjectWriter.Id($"{state}@{new string('+', states[..i].Count(other => other == state))}")))];
        Column?[] dateColumns = [_enter, _origin, _censor, .. _dates.Select(date => date.Column)];
        _format = _layout.Survey(options, findings, (row, survey) =>
        {
            foreach (Column? column in dateColumns)
                survey.AddDate(row, column);
        });
        StateDiagram diagram = DefinitionChoice.Diagram(options, () => SeeDiagram(states), findings);
        Definition = DefinitionChoice.Combine(options, diagram, _clock, _layout.StrataNames, _layout.Covariates.Select(c => c.Covariate));
        Replaces =
            [.. states.Select(state => $"{SubjectWriter.IdMark}{state}@").Distinct(), .. _censor is null ? [] : new[] { $"{SubjectWriter.IdMark}censor" }];
    }

    public CohortDefinition Definition { get; }

    public IReadOnlyList<string> Replaces { get; }

    public string AmountRead { get; private set; } = "";

    public IReadOnlyList<string> Notes => _tiedEndings == 0 ? []
        : [$"{Wording.Count(_tiedEndings, "row")} had two absorbing states on one date; the one named last by --date stands."];

    public IEnumerable<EventChunk> Read(BadRows bad)
    {
        var events = new SubjectWriter(_layout, Definition, _options);
        var seen = new SeenSubjects();
        (ByteWriter key, ByteWriter covariates) = (new(), new());
        var dates = new CellDate?[_dates.Length];
        int[] states = [.. _dates.Select(date => Definition.Diagram.State(date.State))];
        using var row = new RowCells(_table, _format, bad);
        for (_tiedEndings = 0; row.MoveNext();)
        {
            SubjectWriter.PackKey(_layout, row, _options.RowTag, key);
            if (!row.Failed && _layout.Subject is { } subject && !seen.Add(SeenSubjects.Hash(key.Written)))
                row.Fail(subject, $"{row.Quoted(subject)} is the id of an earlier row too. Each stay needs its own.");
            SubjectWriter.PackCovariates(_layout, row, covariates);
            long? count = row.Whole(_layout.Count, Limits.MaxCount);
            CellDate? entry = row.Date(_enter, _clock.Zone, required: true), origin = row.Date(_origin, _clock.Zone, required: true), censoring = row.Date(
                _censor, _clock.Zone);
            if (origin is { Stamp: var zero } && entry is { Stamp: var entered } && _clock.Tick(zero) > _clock.Tick(entered))
                row.Fail(_origin, $"{row.Quoted(_origin!)} is later than the entry.");
            ReadDates(row, dates);
            if (row.Failed || count == 0)
                continue;

            EventDraft draft = events.Begin(key.Written, EventType.Enter, entry!.Value.Stamp, EnterId);
            (draft.Origin, draft.Count) = (origin?.Stamp, count);
            events.Commit(covariates.Written);
            WriteRest(events, key.Written, entry.Value.Stamp, states, dates, censoring);
            if (events.IsFull)
                yield return events.Take();
        }
        AmountRead = Wording.Count(row.RowsRead, "row");
        yield return events.Take();
    }

    /// <summary>A date without a time of day is not earlier than a timed event of that day which must have come before it.</summary>
    private static Stamp NotBefore(CellDate date, Stamp earlier) =>
        date.IsBare && earlier.Day == date.Stamp.Day && earlier.Value > date.Stamp.Value ? earlier : date.Stamp;

    private void WriteRest(SubjectWriter events, ReadOnlySpan<byte> key, Stamp entry, int[] states, CellDate?[] dates, CellDate? censoring)
    {
        StateDiagram diagram = Definition.Diagram;
        (bool isAbsorbed, bool isTied, Stamp latest) = (false, false, entry);
        for (int i = 0; i < dates.Length; i++)
        {
            // A censoring date is often filled in for everyone, with the end of the study.
            if (dates[i] is not { } date || date.Stamp.Day > censoring?.Stamp.Day)
                continue;
            date = date with { Stamp = NotBefore(date, entry) };
            bool stands = true;
            for (int other = 0; other < dates.Length && diagram.IsAbsorbing(states[i]); other++)
            {
                if (dates[other]?.Stamp.Day != date.Stamp.Day)
                    continue;
                if (diagram.IsAbsorbing(states[other]))
                    stands &= other <= i;
                else
                    date = date with { Stamp = NotBefore(date, dates[other]!.Value.Stamp) };
            }
            (isAbsorbed, isTied) = (isAbsorbed || diagram.IsAbsorbing(states[i]), isTied || !stands);
            if (!stands)
                continue;
            events.Begin(key, EventType.Transition, date.Stamp, _dates[i].Id).State = states[i];
            events.Commit();
            latest = date.Stamp.Value > latest.Value ? date.Stamp : latest;
        }
        _tiedEndings += isTied ? 1 : 0;
        if (censoring is { } end && !isAbsorbed)
        {
            events.Begin(key, EventType.Censor, NotBefore(end, latest), CensorId);
            events.Commit();
        }
    }

    private void ReadDates(RowCells row, CellDate?[] dates)
    {
        for (int i = 0; i < dates.Length; i++)
            dates[i] = row.Date(_dates[i].Column, _clock.Zone);
    }

    private string StateNamed(string name) => DefinitionChoice.Given(_options) is not { } diagram ? name
        : DefinitionChoice.Spelling(diagram, name) ?? throw RefusalException.Invalid($"--date: {Wording.Unknown("state", name, diagram.States)}");

    private StateDiagram SeeDiagram(string[] states)
    {
        string start = DefinitionChoice.Given(_options)?.States[0] ?? SeenDiagram.StartFor(states);
        var seen = new SeenDiagram([start, .. states]);
        var dates = new CellDate?[_dates.Length];
        HashSet<string> orders = [];
        char[] ranks = new char[dates.Length];
        using var row = new RowCells(_table, _format, new BadRows(null));
        while (row.MoveNext())
        {
            CellDate? entry = row.Date(_enter, _clock.Zone, required: true);
            ReadDates(row, dates);

            // Only the order of a row's dates matters, and few orders occur. Rank 0 is a date that does not count.
            for (int i = 0; i < dates.Length; i++)
            {
                ranks[i] = (char)(dates[i]?.Stamp.Day >= entry?.Stamp.Day ? 1 : 0);
                for (int other = 0; other < dates.Length && ranks[i] > 0; other++)
                    ranks[i] += (char)(dates[other]?.Stamp.Day < dates[i]?.Stamp.Day ? 1 : 0);
            }
            if (!row.Failed)
                orders.GetAlternateLookup<ReadOnlySpan<char>>().Add(ranks);
        }
        foreach (string order in orders)
        {
            string[][] path = [[start], .. states.Zip(order).Where(date => date.Second > 0).GroupBy(date => date.Second, date => date.First).OrderBy(tied => tied.Key).Select(tied => tied.ToArray())];
            foreach ((string[] before, string[] reached) in path.Zip(path.Skip(1)))
                seen.Add(before, reached);
        }
        return seen.Build();
    }
}
