using CohortGrains.Benchmarks.Data;
using CohortGrains.Benchmarks.Harness;
using CohortGrains.Contracts.Messaging;
using CohortGrains.Simulation;

namespace CohortGrains.Benchmarks.Peers;

/// <summary>The whole Aalen-Johansen curve right after a write, against a refit by R's etm; and the memory that the server needs for it.</summary>
internal static class WholeDays
{
    private const int Rounds = 500;
    private const string Estimator = "aalen-johansen";

    private static readonly int[] CheckedDays = [0, 1, 2, 5, 10, 20];
    private static readonly DateTime LastDate = HospitalYear.Start.AddDays(HospitalYear.Days - 1);
    private static readonly DateTime AsOf = LastDate.AddDays(-92);

    private static readonly (string Name, string[] Parameters, DateTime LastDate, int Least)[] Variants =
    [
        ("", [], LastDate, 200),
        (" by ward", ["by=ward"], LastDate, 20),
        (" with asOf", [AsOfParameter(AsOf)], AsOf, 20),
    ];

    public static async Task Run(Setting setting, Report report)
    {
        using var server = ServerUnderTest.Fresh(setting);
        await WarmUp(new LiveCohort(server.Connection, "warm-up"));
        long idle = server.ResidentBytes;

        var year = new HospitalYear(setting.Subjects, setting.Strata);
        var cohort = new LiveCohort(server.Connection, "year");
        await cohort.Load(Registry.Definition, year.Requests());
        List<(Timings First, double[] Figures)> checks = [];
        foreach ((_, string[] parameters, _, _) in Variants)
        {
            var first = new Timings();
            EstimateRequest question = LiveCohort.Question(Estimator, [.. parameters, $"times={string.Join(',', CheckedDays)}"]);
            checks.Add((first, Agreement.Figures(await cohort.Rows(question, first))));
        }
        List<Timings> later = [];
        foreach ((_, string[] parameters, _, _) in Variants)
            later.Add(await cohort.AfterWrites(LiveCohort.Question(Estimator, parameters), year.Writes(Rounds)));
        long loaded = server.ResidentBytes;
        Timings newDates = await NewDates(cohort);

        foreach ((int i, (string name, string[] parameters, DateTime lastDate, int least)) in Variants.Index())
        {
            IEnumerable<EtmRow> rows = year.Stays.SelectMany(stay => Etm.Rows(stay, lastDate, byWard: parameters is ["by=ward"]));
            (double etm, double[] theirs) = await Etm.Fit(setting, rows, string.Join(',', CheckedDays.Select(day => day + Etm.DayShift)), setting.Repeats);
            Agreement.Require($"Aalen-Johansen{name}", checks[i].Figures, theirs);
            report.Ratio($"Aalen-Johansen{name}, whole days, after a write", later[i].Median, "etm", etm, least);
            if (parameters is ["by=ward"])
                report.Ratio("the same, asked for the first time", checks[i].First.Median, "etm", etm);
            else if (parameters is [_])
                report.Ratio("the same, each time with a new date of the year", newDates.Median, "etm", etm);
        }
        report.Bytes("resident memory gained for each subject", (loaded - idle) / (double)setting.Subjects, most: 300);
        report.Bytes("the whole process for each subject", loaded / (double)setting.Subjects);
    }

    /// <summary>A server runs for months, so compiling its code is neither timed nor counted as the subjects' memory.</summary>
    private static async Task WarmUp(LiveCohort cohort)
    {
        var small = new HospitalYear(stays: 20_000, Setting.UsualStrata);
        await cohort.Load(Registry.Definition, small.Requests());
        foreach ((_, string[] parameters, _, _) in Variants)
            await cohort.AfterWrites(LiveCohort.Question(Estimator, parameters), small.Writes(Rounds));
        await NewDates(cohort);
    }

    private static async Task<Timings> NewDates(LiveCohort cohort)
    {
        var timings = new Timings();
        for (int day = 24; day < HospitalYear.Days; day += 24)
            await cohort.Ask(LiveCohort.Question(Estimator, AsOfParameter(HospitalYear.Start.AddDays(day))), timings);
        return timings;
    }

    private static string AsOfParameter(DateTime date) => FormattableString.Invariant($"asOf={date:yyyy-MM-dd}");
}
