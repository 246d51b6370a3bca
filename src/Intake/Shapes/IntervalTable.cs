using System.Runtime.InteropServices;
using CohortGrains.Estimators;
using CohortGrains.Estimators.Cohorts;
using CohortGrains.Estimators.Histories;
using CohortGrains.Estimators.Packing;
using CohortGrains.Intake.Cells;
using CohortGrains.Intake.Tables;

namespace CohortGrains.Intake.Shapes;

/// <summary>A table of times and statuses, with a row for each subject or for each interval of a subject's follow-up.</summary>
internal sealed class IntervalTable : IEventSource
{
    private readonly ITable _table;
    private readonly IntakeOptions _options;
    private readonly Findings _findings;
    private readonly TableLayout _layout;
    private readonly CellFormat _format;
    private readonly Column _time;
    private readonly Column? _entry;
    private readonly CodedColumn _status;
    private readonly CodedColumn? _from;
    private readonly CodedColumn? _to;
    private readonly StateCoding _coding;
    private readonly SubjectOrder _order;
    private readonly List<byte[]> _ids = [];
    private bool _recurs;

    public IntervalTable(ITable table, IntakeOptions options, Findings findings)
    {
        ColumnOptions columns = options.Columns;
        if (columns.Time is null || columns.Status is null)
            throw RefusalException.Invalid("A table of times needs both --time COLUMN and --status COLUMN.");
        if (columns.ToState is not null && (columns.Subject is null || columns.FromState is null))
            throw RefusalException.Invalid("--to-state needs --from-state and --subject, by which the rows of one interval are brought together.");
        (_table, _options, _findings, _layout) = (table, options, findings, new TableLayout(table, options));
        StudyClock clock = DefinitionChoice.Clock(options, hasDates: false);
        (_time, _entry, _status) =
            (_layout.Find("--time", columns.Time), _layout.Find("--entry", columns.Entry), new CodedColumn(_layout.Find("--status", columns.Status)));
        _from = _layout.Find("--from-state", columns.FromState) is { } from ? new CodedColumn(from) : null;
        _to = _layout.Find("--to-state", columns.ToState) is { } to ? new CodedColumn(to) : null;
        _order = new SubjectOrder(_layout);
        _format = _layout.Survey(options, findings, (row, survey) =>
        {
            survey.AddNumber(row, _time);
            survey.AddNumber(row, _entry);
            _status.Survey(row);
            _from?.Find(row[_from.Column.Index]);
            _to?.Find(row[_to.Column.Index]);
            _order.Add(row);
        });
        _order.Conclude();
        _coding = new StateCoding(_status, _from, _to, options, _format.Missing, findings);
        Definition = DefinitionChoice.Combine(
            options, DefinitionChoice.Diagram(options, SeeDiagram, findings), clock, _layout.StrataNames, _layout.Covariates.Select(c => c.Covariate));
    }

    public CohortDefinition Definition { get; }

    public IReadOnlyList<string> Replaces { get; } = [SubjectWriter.IdMark];

    public string AmountRead { get; private set; } = "";

    public IEnumerable<EventChunk> Read(BadRows bad)
    {
        var events = new SubjectWriter(_layout, Definition, _options);
        var followUp = new FollowUp(_table.Name, _to is not null, bad);
        long neverAtRisk = 0;
        foreach (RowGroup subject in Subjects(bad))
        {
            if (!followUp.Arrange(subject.Rows.Written) || followUp.Intervals[0].Count == 0)
                continue;
            neverAtRisk += followUp.Intervals is [{ Exit: > 0 } only] && only.Entry == only.Exit ? 1 : 0;
            Write(events, subject, CollectionsMarshal.AsSpan(followUp.Intervals));
            if (events.IsFull)
                yield return events.Take();
        }
        if (neverAtRisk > 0)
            _findings.Add($"{Wording.Count(neverAtRisk, "subject")} left at the very time of a delayed entry, and so gave no time at risk and no event.");
        yield return events.Take();
    }

    private void Write(SubjectWriter events, RowGroup subject, ReadOnlySpan<Interval> intervals)
    {
        ReadOnlySpan<byte> key = subject.Key.Written, rows = subject.Rows.Written;
        int written = 0;
        for (int i = 0; i < intervals.Length; i++)
        {
            ref readonly Interval interval = ref intervals[i];
            ReadOnlySpan<byte> covariates = interval.Covariates.In(rows);
            bool isEntry = i == 0 || interval.Entry > intervals[i - 1].Exit;
            if (isEntry || !covariates.SequenceEqual(intervals[i - 1].Covariates.In(rows)))
            {
                EventDraft draft = events.Begin(key, isEntry ? EventType.Enter : EventType.Update, new Stamp(interval.Entry!.Value), Id(written++));
                if (isEntry)
                    (draft.State, draft.Count) = (State(interval.From!.Value), interval.Count);
                events.Commit(covariates, clearsMissing: i > 0);
            }
            int state = State(interval.Reached == StateCoding.Censored ? interval.From!.Value : interval.Reached);
            if (interval.Reached != StateCoding.Censored)
            {
                events.Begin(key, EventType.Transition, new Stamp(interval.Exit), Id(written++)).State = state;
                events.Commit();
            }

            // In a diagram from the data, follow-up in a state that nobody ever leaves can change no estimate.
            bool isAbsorbed = Definition.Diagram.IsAbsorbing(state), endsHere = i + 1 == intervals.Length || intervals[i + 1].Entry > interval.Exit;
            if (isAbsorbed && DefinitionChoice.NeedsSeenDiagram(_options)
                && (i + 1 == intervals.Length || intervals[(i + 1)..].ToArray().All(later => later.Reached == StateCoding.Censored)))
                return;
            if (endsHere && !(isAbsorbed && interval.Reached != StateCoding.Censored))
            {
                events.Begin(key, EventType.Censor, new Stamp(interval.Exit), Id(written++));
                events.Commit();
            }
        }
    }

    private int State(int coded) => _recurs ? 0 : coded;

    /// <summary>Padded, so that of two updates at one time the later has the later id.</summary>
    private byte[] Id(int ordinal)
    {
        while (_ids.Count <= ordinal)
            _ids.Add(SubjectWriter.Id(new string('~', (int)Math.Log10(Math.Max(1, _ids.Count))) + _ids.Count.ToString(CultureInfo.InvariantCulture)));
        return _ids[ordinal];
    }

    private StateDiagram SeeDiagram()
    {
        IReadOnlyList<string> states = _coding.States;
        var seen = new SeenDiagram(states);
        if (!_order.Repeats && _from is null)
            return seen.Build();

        HashSet<(int From, int To)> moves = [];
        HashSet<int> starts = [];
        var unreported = new BadRows(null);
        var followUp = new FollowUp(_table.Name, _to is not null, unreported);
        foreach (Interval interval in Subjects(unreported).Where(subject => followUp.Arrange(subject.Rows.Written)).SelectMany(_ => followUp.Intervals))
        {
            starts.Add(interval.From!.Value);
            if (interval.Reached != StateCoding.Censored)
                moves.Add((interval.From.Value, interval.Reached));
        }
        if (_coding.IsBinary && DefinitionChoice.Given(_options) is null && starts.Count > 1)
        {
            _recurs = true;
            _findings.Add("Follow-up goes on after an event, so the event is read as recurrent, and not as a death.");
            return new StateDiagram(["followed"], [("followed", "followed")]);
        }
        foreach ((int from, int to) in moves)
            seen.Add([states[from]], [states[to]]);
        return seen.Build([.. starts.Select(state => states[state])]);
    }

    private IEnumerable<RowGroup> Subjects(BadRows bad) =>
        !_order.Repeats ? Rows(bad) : _order.IsScattered ? RowGroups.Scattered(Rows(bad), _order.Rows) : RowGroups.Adjacent(Rows(bad));

    private IEnumerable<RowGroup> Rows(BadRows bad)
    {
        var packed = new RowGroup(new(), new());
        var covariates = new ByteWriter();
        using var row = new RowCells(_table, _format, bad);
        while (row.MoveNext())
        {
            SubjectWriter.PackKey(_layout, row, _options.RowTag, packed.Key);
            SubjectWriter.PackCovariates(_layout, row, covariates);
            long? entry = row.Time(_entry), exit = row.Time(_time), count = row.Whole(_layout.Count, Limits.MaxCount);
            if (exit < entry)
                row.Fail(_time, $"{row.Quoted(_time)} is before the entry, {row.Quoted(_entry!)}.");
            int reached = _coding.Read(row, _status);
            int? from = _from is null ? null : _coding.Read(row, _from);
            if (_to is not null && _coding.Read(row, _to) is var target && reached != StateCoding.Censored)
                reached = target;
            packed.Rows.Clear();
            new Interval(row.Number, row.Failed, entry, exit ?? 0, from, reached, count ?? 1).Pack(packed.Rows, covariates.Written);
            yield return packed;
        }
        AmountRead = Wording.Count(row.RowsRead, "row");
    }
}
