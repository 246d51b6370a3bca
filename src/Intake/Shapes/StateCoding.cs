using CohortGrains.Estimators;
using CohortGrains.Estimators.Cohorts;
using CohortGrains.Intake.Cells;

namespace CohortGrains.Intake.Shapes;

/// <summary>Which state each code in a table's status and state columns stands for.</summary>
internal sealed class StateCoding
{
    /// <summary>The meaning of a code that says that nothing happened.</summary>
    public const int Censored = -1;

    public const int Unreadable = -2;

    private static readonly (string No, string Yes)[] Binary = [("0", "1"), ("false", "true"), ("no", "yes"), ("n", "y"), ("f", "t")];

    // In a column named so, 1 or "yes" most likely means that there was no event.
    private static readonly string[] DoubtfulNames = ["cens", "cnsr", "zens", "alive", "living", "surviv", "lost", "ltfu"];

    private readonly ColumnOptions _columns;
    private readonly StateDiagram? _given;
    private readonly List<string> _states = [];

    /// <exception cref="RefusalException">It is not clear which codes mean censored.</exception>
    public StateCoding(CodedColumn status, CodedColumn? from, CodedColumn? to, IntakeOptions options, MissingValues missing, Findings findings)
    {
        (_columns, _given) = (options.Columns, DefinitionChoice.Given(options));
        _states.AddRange(_given?.States ?? []);
        string[] present = [.. status.Codes.Where(code => !missing.AsLabel(code)).Order(CodeOrder)];
        string[] censored = _columns.Censored ?? [ObviousCensoring(status, present)];
        string[] events = [.. present.Where(code => !censored.Any(other => CodedColumn.Same(code, other)))];
        CheckCensoring(status, censored, events, findings);
        IsBinary = (_columns.Censored is null || (events is [var only] && SaysOnlyThatItHappened(only)))
            && to is null && _columns.States.Length == 0 && from is null;

        foreach (CodedColumn column in new[] { from, to }.OfType<CodedColumn>())
        {
            Dictionary<string, int> states = column.Codes.Where(code => !missing.AsLabel(code))
                .Order(CodeOrder).ToDictionary(code => code, code => State(Named(code) ?? code));
            column.Meanings = [.. column.Codes.Select(code => states.GetValueOrDefault(code, Unreadable))];
        }
        if (_given is null && from is null)
            _states.Add(SeenDiagram.StartFor([.. events.Select(code => EventName(code, events.Length))]));

        // Beside a column of target states, the status says only whether that transition happened.
        Dictionary<string, int> reached = events.ToDictionary(code => code, code => to is null ? State(EventName(code, events.Length)) : 0);
        status.Meanings =
            [.. status.Codes.Select(code => censored.Any(other => CodedColumn.Same(code, other)) ? Censored : reached.GetValueOrDefault(code, Unreadable))];
        IEnumerable<string> legend = events.Select(
            code => $"{code} = {(to is not null ? "the transition" : reached[code] >= 0 ? _states[reached[code]] : "?")}");
        findings.Add($"In the column '{status.Column.Name}', {Wording.List([$"{string.Join(" or ", censored.Select(code => code.Length > 0 ? code : "an empty cell").DefaultIfEmpty("nothing"))} = censored", .. legend])}.");
    }

    /// <summary>The first is the one that subjects start in by default. With a given diagram, they are its states.</summary>
    public IReadOnlyList<string> States => _states;

    /// <summary>Whether the file says only that there was an event, and not into which state.</summary>
    public bool IsBinary { get; }

    private static Comparer<string> CodeOrder { get; } = Comparer<string>.Create((a, b) =>
        long.TryParse(a, CultureInfo.InvariantCulture, out long x) && long.TryParse(b, CultureInfo.InvariantCulture, out long y) ? x.CompareTo(y) : string.CompareOrdinal(a, b));

    /// <summary>A position in <see cref="States"/>, or <see cref="Censored"/>. An unreadable cell fails its row.</summary>
    public int Read(RowCells row, CodedColumn column)
    {
        int code = row.IsBroken ? int.MaxValue : column.Find(row[column.Column]);
        int meaning = code < column.Meanings.Length ? column.Meanings[code] : Unreadable;
        if (meaning == Unreadable && row.IsMissing(column.Column))
            row.FailMissing(column.Column);
        else if (meaning == Unreadable)
            row.Fail(column.Column, $"{row.Quoted(column.Column)} is none of the states {Wording.List(_states)}. Say what it means with --state VALUE=STATE or --censored.");
        return meaning;
    }

    /// <summary>True of either half of a yes/no coding, and of the 2 in survival's 1/2.</summary>
    private static bool SaysOnlyThatItHappened(string code) =>
        code == "2" || Binary.Any(pair => CodedColumn.Same(code, pair.No) || CodedColumn.Same(code, pair.Yes));

    private static string ObviousCensoring(CodedColumn status, string[] present)
    {
        string values = $"The column '{status.Column.Name}' has the values {Wording.List(present.Select(status.Describe), 8)}";
        if (DoubtfulNames.Any(word => status.Column.Name.Contains(word, StringComparison.OrdinalIgnoreCase)))
        {
            throw RefusalException.Invalid(
                $"{values}, and its name leaves in doubt which of them is the event. Say which means censored with --censored VALUE.");
        }
        return Binary.FirstOrDefault(pair => present.All(code => CodedColumn.Same(code, pair.No) || CodedColumn.Same(code, pair.Yes))).No
            ?? throw RefusalException.Invalid($"{values}. Say which of them mean censored with --censored VALUES.");
    }

    private void CheckCensoring(CodedColumn status, string[] censored, string[] events, Findings findings)
    {
        if (_columns.Censored is null || status.Codes.Any(code => censored.Any(other => CodedColumn.Same(code, other))))
            return;
        string complaint =
            $"No value in the column '{status.Column.Name}' is {Wording.List(censored.Select(Wording.Quote), separator: " or ")}, which --censored names";
        if (events.FirstOrDefault(code => code == "0" || code.StartsWith("cens", StringComparison.OrdinalIgnoreCase)) is { } likely)
            throw RefusalException.Invalid($"{complaint}. Did you mean '{likely}'?");
        findings.Add($"{complaint}, so every row is an event.");
    }

    private string? Named(string code) => _columns.States.FirstOrDefault(named => CodedColumn.Same(named.Value, code)).State;

    private string EventName(string code, int kindsOfEvent)
    {
        string name = Named(code) ?? (_columns.Censored is null ? "dead" : code);

        // A file with one kind of event and a diagram with one state to go to leave no doubt.
        return _given is not null && DefinitionChoice.Spelling(_given, name) is null && Named(code) is null && kindsOfEvent == 1
            && _given.Transitions.Select(t => t.To).Distinct().ToArray() is [var only] ? _given.States[only] : name;
    }

    private int State(string name)
    {
        int state = _states.FindIndex(known => known.Equals(name, StringComparison.OrdinalIgnoreCase));
        if (state >= 0 || _given is not null)
            return state >= 0 ? state : Unreadable;
        _states.Add(name);
        return _states.Count - 1;
    }
}
