using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Curves;
using CohortGrains.Estimators.Folds;
using CohortGrains.Estimators.Rates;
using CohortGrains.Estimators.Surveillance;
using CohortGrains.Estimators.Tallies;

namespace CohortGrains.Estimators.Regression;

/// <summary>
/// A Cox model of all groups together, from which surveillance takes expected events. Ties are Breslow's, so that these add up to the
/// observed.
/// </summary>
internal sealed record CaseMix(Model Model, double[] Coefficients)
{
    /// <summary>Null if the query has no terms.</summary>
    public static Model? Read(Arguments arguments, Endpoint endpoint)
    {
        if (arguments.Has(ReferenceRate.Parameter))
            arguments.Forbid(Model.Terms, "together with rate");
        return arguments.Has(Model.Terms) ? Model.Read(arguments, endpoint) : null;
    }

    public static IEnumerable<(GroupKey Group, double Observed, double Expected)> Compare(Workspace workspace, Arguments arguments, Model model)
    {
        if (Fit(workspace, arguments, model, workspace.Fold) is not var (mix, baselines))
            return [];
        HazardSteps[] steps = HazardSteps.Of(baselines, 1, (time, all, _) => all[0] = time.Hazard);
        Statistic counts = workspace.Fold(new ExpectedFold(mix.Model, new(mix.Coefficients, IsLinear: false), steps));
        return new Statistic(counts.Groups.Select(entry => (workspace.Shown(entry.Group), entry.Series)))
            .Groups.Select(entry => (entry.Group, entry.Series[0][0], entry.Series[0][1]));
    }

    /// <summary>Fitted to the follow-up up to a date. Without a fit the hazard is empty.</summary>
    public static (CaseMix? Mix, PooledHazard Hazard) UpTo(Workspace workspace, Arguments arguments, Model model, long lastDay)
    {
        if (Fit(workspace, arguments, model, fold => workspace.Fold(new UpToDate(fold, lastDay))) is not (var mix, [var baseline]))
            return (null, new PooledHazard([], [0], 0));
        HazardSteps steps = HazardSteps.Of([baseline], 1, (time, all, _) => all[0] = time.Hazard)[0];
        return (mix, new PooledHazard(steps.Moments, steps.Cumulative, (long)baseline.Times.Sum(time => time.Events)));
    }

    private static (CaseMix, Baseline[])? Fit(Workspace workspace, Arguments arguments, Model model, Func<Fold, Statistic> run)
    {
        // Surveyed over all follow-up, so that a level that is new since the baseline is named as one that could not be fitted.
        model = new Survey(workspace, arguments, model).Model;
        var likelihood = PartialLikelihood.Over(arguments.Definition, model, run, isEfron: false, isLinear: false);
        return CoxFit.Of(workspace, arguments, likelihood)?.Maximum is { HasConverged: true } maximum
            ? (new CaseMix(model, maximum.Point), likelihood.Baselines(maximum.Point))
            : null;
    }
}
