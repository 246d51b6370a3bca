using CohortGrains.Estimators.Answers;
using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Folds;
using CohortGrains.Estimators.Tallies;

namespace CohortGrains.Estimators.Regression;

/// <summary>The first look at the data: which levels there are, and where the numbers lie, in all and in each group of the query.</summary>
internal sealed class Survey
{
    private readonly Dictionary<int, string> _references = [];
    private readonly Dictionary<GroupKey, string[][]> _levelsByGroup = [];
    private readonly string[][] _levels;
    private readonly Notes _notes;
    private readonly bool _isCentred;

    public Survey(Workspace workspace, Arguments arguments, Model model)
    {
        (_notes, _isCentred) = (workspace.Notes, !arguments.Get(Cox.Linear));
        foreach ((int variable, string level) in arguments.All(Model.Reference).SelectMany(texts => texts)
            .Select(text => model.Setting(Model.Reference.Name, text)))
        {
            if (model.Variables[variable].IsNumber || !_references.TryAdd(variable, level))
            {
                throw RefusalException.Invalid(
                    $"reference takes one level of a category; got {Wording.Quote($"{model.Variables[variable].Of.Name}:{level}")}.");
            }
        }
        Statistic seen = workspace.Fold(new SurveyFold(model));
        if (seen.Count(0) > 0)
            _notes.Add($"{Wording.Count(seen.Count(0), "subject")} had follow-up with a missing term; that follow-up and its events are left out.");
        model.Rate?.NoteLeftOut(_notes, seen.Count(1));
        (Model, _levels) = WithColumns(model, seen.Groups);
        foreach ((int variable, string level) in _references.Where(wanted => _levels[wanted.Key] is [var first, ..] && first != wanted.Value))
            throw RefusalException.Invalid($"reference: {Wording.Unknown($"level of '{model.Variables[variable].Of.Name}'", level, _levels[variable])}");
        if (Model.Columns.Length > Limits.MaxTerms)
        {
            throw RefusalException.Invalid(
                $"terms gives {Wording.Number(Model.Columns.Length)} terms, and at most {Limits.MaxTerms} are allowed. "
                    + "A category with many levels belongs in within.");
        }
        var byGroup = seen.Groups.ToLookup(entry => workspace.Shown(entry.Group));
        GroupKey[] groups = [.. workspace.PooledGroups];
        if (groups.Length > Limits.MaxComparedGroups)
        {
            throw RefusalException.Invalid(
                $"by gives {Wording.Number(groups.Length)} groups, and a regression takes at most {Wording.Number(Limits.MaxComparedGroups)}.");
        }
        Groups = groups.Select(group => OfGroup(model with { Group = [.. group.Values] }, byGroup[group]));
    }

    /// <summary>With the columns of all groups together.</summary>
    public Model Model { get; }

    /// <summary>Each with columns of its own. Going through them notes the levels that they lack.</summary>
    public IEnumerable<Model> Groups { get; }

    /// <summary>The standardized columns of a subject with the values in <c>at</c>; null, with a note, if the group lacks one of its levels.</summary>
    public double[]? At(Model part, Arguments arguments)
    {
        var given = arguments.All(Model.At).SelectMany(texts => texts).Select(text => Model.Setting("at", text))
            .ToLookup(setting => setting.Variable, setting => setting.Value);
        string[] values = [.. Model.Variables.Select((variable, index) => given[index].ToArray() is not [var value]
            ? throw RefusalException.Invalid($"at needs one value for each name in terms, such as at={variable.Of.Name}:{_levels[index].FirstOrDefault("60")}.")
            : variable.IsNumber || _levels[index].Length == 0 || _levels[index].Contains(value) ? value
            : throw RefusalException.Invalid($"at: {Wording.Unknown($"level of '{variable.Of.Name}'", value, _levels[index])}"))];
        if (_levelsByGroup[part.Key].Where((levels, index) => !Model.Variables[index].IsNumber && !levels.Contains(values[index])).Any())
        {
            part.Note(_notes, "A group in which nobody has a level in 'at' has no curve.");
            return null;
        }
        double ValueOf(Column column) => column.Level is null
            ? Parameters.ParseNumber($"at={column.Name}", values[column.Variable], "a number", _ => true)
            : values[column.Variable] == column.Level ? 1 : 0;
        return [.. part.Columns.Select(column => (ValueOf(column) - column.Centre) / column.Scale)];
    }

    private Model OfGroup(Model model, IEnumerable<(GroupKey Group, Series Series)> seen)
    {
        (model, string[][] levels) = WithColumns(model, seen);
        foreach ((int index, Variable variable) in model.Variables.Index())
        {
            if (levels[index] is [var reference, ..] && reference != _levels[index][0])
            {
                _notes.Add(
                    "A group that lacks the reference level has another, so its terms are not those of the other groups.",
                    model.Key, $"against {variable.Of.Name}:{reference}");
            }
        }
        _levelsByGroup[model.Key] = levels;
        return model;
    }

    /// <summary>With each variable's levels, of which the first is the reference.</summary>
    private (Model Model, string[][] Levels) WithColumns(Model model, IEnumerable<(GroupKey Group, Series Series)> seen)
    {
        var cases = seen.ToLookup(
            entry => int.Parse(entry.Group.Values[^2]!, CultureInfo.InvariantCulture), entry => (Level: entry.Group.Values[^1], entry.Series));
        double rows = cases[-1].Sum(entry => entry.Series[0][0]);
        List<Column> columns = [];
        string[][] levels = new string[model.Variables.Length][];
        foreach ((int index, Variable variable) in model.Variables.Index())
        {
            var counts = cases[index].Where(entry => entry.Level is not null).GroupBy(entry => entry.Level!, entry => entry.Series[0][0])
                .ToDictionary(same => same.Key, same => same.Sum());
            levels[index] = [.. counts.Keys.OrderBy(level => level != _references.GetValueOrDefault(index)).ThenBy(level => new GroupKey([level]))];
            if (variable.IsNumber)
                columns.Add(OfNumber(variable.Of.Name, index, [.. cases[index].Select(entry => entry.Series)], _isCentred));
            else if (counts.Count == 1)
                model.Note(_notes, $"'{variable.Of.Name}' is constant, with the one level '{levels[index][0]}', and so gives no term.");
            columns.AddRange(
                levels[index].Skip(1).Select(level => new Column($"{variable.Of.Name}:{level}", index, level, _isCentred ? counts[level] / rows : 0, 1)));
        }
        return (model with { Columns = [.. columns] }, levels);
    }

    private static Column OfNumber(string name, int index, Series[] sums, bool isCentred)
    {
        double Total(int column) => sums.Sum(series => series[0][column]);
        (double mean, double square) = Total(0) > 0 ? (Total(1) / Total(0), Total(2) / Total(0)) : (0, 0);

        // Never so small that rounding error in a constant looks like spread.
        double scale = Math.Sqrt(Math.Max(isCentred ? square - mean * mean : square, 1e-12 * square));
        return double.IsFinite(scale)
            ? new Column(name, index, null, isCentred ? mean : 0, scale > 0 ? scale : 1)
            : throw RefusalException.Invalid($"The values of '{name}' are too large to regress on.");
    }
}
