using CohortGrains.Estimators;
using CohortGrains.Estimators.Cohorts;
using CohortGrains.Intake.Cells;
using CohortGrains.Intake.Tables;

namespace CohortGrains.Intake.Shapes;

/// <summary>The columns that every shape of table may have: the subject, its strata, its count and its covariates.</summary>
internal sealed class TableLayout
{
    private readonly ITable _table;
    private readonly CovariateColumn[] _covariates;

    public TableLayout(ITable table, IntakeOptions options)
    {
        _table = table;
        Subject = Find("--subject", options.Columns.Subject);
        Count = Find("--count", options.Columns.Count);
        StrataNames = DefinitionChoice.Strata(options, Prefixed("strata."));
        Strata = [.. StrataNames.Select(name => Optional($"strata.{name}") ?? Find("--strata", name))];

        // A cohort's covariate is read wherever the file has it; one that the user names must be there.
        IEnumerable<WantedCovariate> defined = (options.Definition?.Covariates ?? []).Select(c => new WantedCovariate(c.Name, c.Kind))
            .Where(wanted => (Optional($"covariates.{wanted.Name}") ?? Optional(wanted.Name)) is not null);
        _covariates = [.. defined.Concat(options.Covariates).Concat(Prefixed("covariates.").Select(name => new WantedCovariate(name, null)))
            .DistinctBy(wanted => wanted.Name, StringComparer.OrdinalIgnoreCase)
            .ExceptBy(StrataNames, wanted => wanted.Name, StringComparer.OrdinalIgnoreCase)
            .Select(wanted => new CovariateColumn(wanted, Optional($"covariates.{wanted.Name}") ?? Find("A covariate", wanted.Name)))];
    }

    public Column? Subject { get; }

    public Column? Count { get; }

    public string[] StrataNames { get; }

    public Column[] Strata { get; }

    /// <summary>Complete once every row has been through <see cref="Survey"/>.</summary>
    public (Covariate Covariate, Column Column)[] Covariates => field ??= [.. _covariates.Select(c => (new Covariate(c.Wanted.Name, c.Kind), c.Column))];

    /// <exception cref="RefusalException">The table has no such column.</exception>
    [return: System.Diagnostics.CodeAnalysis.NotNullIfNotNull(nameof(name))]
    public Column? Find(string flag, string? name) => name is null ? null : Optional(name)
        ?? throw RefusalException.Invalid(
            $"{flag} names a column that {_table.Name} lacks. {Wording.Unknown("column", name, _table.Columns.Where(c => c.Length > 0))}");

    public Column? Optional(string name) => ColumnNames.Find(_table, name) is >= 0 and var index ? new Column(index, _table.Columns[index]) : null;

    /// <summary>Goes through all rows, showing each sound one to <paramref name="more"/> as well, and returns how the cells are written.</summary>
    /// <exception cref="RefusalException">There are no rows, or the cells are ambiguous.</exception>
    public CellFormat Survey(IntakeOptions options, Findings findings, Action<IRowReader, CellSurvey> more)
    {
        var survey = new CellSurvey(_table, options.Cells, options.Now);
        LabelSurvey[] labels = [.. Strata.Concat(_covariates.Select(c => c.Column)).Select(column => new LabelSurvey(column))];
        long rows = 0;
        using (IRowReader row = _table.Read())
        {
            for (; row.MoveNext(); rows++)
            {
                if (row.Fault is not null)
                    continue;
                survey.AddNumber(row, Count);
                foreach (CovariateColumn covariate in _covariates)
                    covariate.Survey(row, survey);
                foreach (LabelSurvey label in labels)
                    label.Add(row[label.Column.Index], survey.Missing);
                more(row, survey);
            }
        }
        if (rows == 0)
            throw RefusalException.Invalid($"{_table.Name} has a header but no rows.");
        foreach (CovariateColumn covariate in _covariates.Where(c => c.Wanted.Kind is null))
            findings.Add($"The covariate '{covariate.Wanted.Name}' is read as a {covariate.Kind.ToString().ToLowerInvariant()}. --covariates NAME:category or NAME:number overrides that.");
        foreach (LabelSurvey label in labels.Where(label => !_covariates.Any(c => c.Column == label.Column && c.Kind == CovariateKind.Number)))
            label.Conclude(findings);
        return survey.Conclude(findings);
    }

    private IEnumerable<string> Prefixed(string prefix) =>
        _table.Columns.Where(column => column.StartsWith(prefix, StringComparison.OrdinalIgnoreCase)).Select(column => column[prefix.Length..]);

    private sealed record CovariateColumn(WantedCovariate Wanted, Column Column)
    {
        private long _numbers;
        private long _others;

        /// <summary>A column of numbers with the odd "n/k" in it is a number with bad cells, not a category with hundreds of levels.</summary>
        public CovariateKind Kind => Wanted.Kind ?? (_numbers > 4 * _others ? CovariateKind.Number : CovariateKind.Category);

        public void Survey(IRowReader row, CellSurvey survey)
        {
            ReadOnlySpan<char> text = row[Column.Index];
            if (Wanted.Kind == CovariateKind.Category || survey.Missing.AsNumberOrDate(text))
                return;

            // Leading zeros mark a code.
            if (Wanted.Kind is null && (text is ['0', >= '0' and <= '9', ..] || !NumberText.IsNumberEitherWay(text)))
            {
                _others++;
                return;
            }
            _numbers++;
            survey.AddNumber(row, Column);
        }
    }
}
