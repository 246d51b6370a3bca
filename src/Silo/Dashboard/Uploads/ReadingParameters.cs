using CohortGrains.Estimators;
using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Cohorts;
using CohortGrains.Intake;
using CohortGrains.Intake.Cells;
using CohortGrains.Intake.Shapes;
using CohortGrains.Intake.Tables;
using CohortGrains.Silo.Routes;

namespace CohortGrains.Silo.Dashboard.Uploads;

/// <summary>The query parameters that say how to read an uploaded file. Each means what the flag of <c>cohort import</c> does.</summary>
internal static class ReadingParameters
{
    public static readonly (string Name, string Help)[] All =
    [
        ("subject", "The column with the id of each subject or stay."),
        ("strata", "A column that divides the subjects. May be repeated."),
        ("covariates", "A column to keep as a covariate. May be repeated."),
        ("categories", "A column to keep as a category, even if its values are numbers. May be repeated."),
        ("count", "The column that says how many identical subjects a row stands for."),
        ("time", "Times: the column of when follow-up ends."),
        ("status", "Times: the column of how it ends."),
        ("entry", "Times: the column of when it starts."),
        ("censored", "Times: the values of the status that mean censored, joined by commas."),
        ("enterDate", "Line list: the column of the date of entry."),
        ("date", "Line list: STATE=COLUMN, the date on which a state was reached. May be repeated."),
        ("censorDate", "Line list: the column of the date on which follow-up ended."),
        ("dateOrder", "dmy, mdy or ymd, if no date settles it."),
        ("decimal", "point or comma, if no number settles it."),
        ("sheet", "The workbook's sheet, by name or number."),
    ];

    public static TableOptions Table(ILookup<string, string> given) => new() { Sheet = One(given, "sheet") };

    public static IntakeOptions Read(ILookup<string, string> given) => new()
    {
        Strata = [.. given["strata"]],
        Covariates =
        [
            .. given["covariates"].Select(name => new WantedCovariate(name, null)),
            .. given["categories"].Select(name => new WantedCovariate(name, CovariateKind.Category)),
        ],
        Table = Table(given),
        Cells = new CellOptions
        {
            DateOrder = given.Choice("dateOrder", "dmy", "mdy", "ymd") is { } order ? Enum.Parse<DateOrder>(order, ignoreCase: true) : null,
            DecimalMark = given.Choice("decimal", "point", "comma") switch { "point" => '.', "comma" => ',', _ => null },
        },
        Columns = new ColumnOptions
        {
            Subject = One(given, "subject"),
            Count = One(given, "count"),
            Time = One(given, "time"),
            Status = One(given, "status"),
            Entry = One(given, "entry"),
            Censored = One(given, "censored") is { } values ? Parameters.Items(values) : null,
            EnterDate = One(given, "enterDate"),
            CensorDate = One(given, "censorDate"),
            Dates = [.. given["date"].Select(StateAndColumn)],
        },
    };

    private static (string State, string Column) StateAndColumn(string text) => text.Split('=', 2) is [{ Length: > 0 } state, { Length: > 0 } column]
        ? (state, column)
        : throw RefusalException.Invalid($"date takes STATE=COLUMN; got {Wording.Quote(text)}.");

    private static string? One(ILookup<string, string> given, string name) =>
        given[name].Count() > 1 ? throw RefusalException.Invalid($"{name} is given more than once.") : given[name].FirstOrDefault();
}
