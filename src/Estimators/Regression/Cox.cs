using CohortGrains.Estimators.Answers;
using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Curves;
using CohortGrains.Estimators.Distributions;
using CohortGrains.Estimators.Rates;
using MathNet.Numerics.LinearAlgebra;

namespace CohortGrains.Estimators.Regression;

/// <summary>Cox's regression model.</summary>
internal static class Cox
{
    private static readonly Parameter<bool> Efron = Parameters.Choice(
        "ties", "How events at the same time share their risk set.", ("efron", true), ("breslow", false));

    public static readonly Parameter<bool> Linear = Parameters.Choice(
        "risk", "The relative risk: exp(β′z), or 1 + β′z.", ("exponential", false), ("linear", true));

    public static readonly Parameter<bool> Robust = Parameters.Choice(
        "robust", "Use the sandwich variance, which allows for a subject's events to be dependent.", ("false", false), ("true", true));

    public static readonly Parameter[] Common =
        [Model.Terms, Model.Reference, Efron, Model.Baselines, ReferenceRate.Parameter, Linear, Robust, .. Endpoint.Common, Confidence.Level];

    public static readonly Estimator Entry = new("cox", "Cox regression: the ratio of hazards for each term, adjusted for the others.", Common, Prepare);

    /// <summary>With the ties and the form of risk that the query asks for.</summary>
    public static CoxFit? Fit(Workspace workspace, Arguments arguments, Model model) =>
        CoxFit.Of(workspace, arguments, PartialLikelihood.Over(arguments.Definition, model, workspace.Fold, arguments.Get(Efron), arguments.Get(Linear)));

    private static Computation Prepare(Arguments arguments)
    {
        arguments.Require(Model.Terms, "age,ward");
        var endpoint = Endpoint.Read(arguments);
        var model = Model.Read(arguments, endpoint);
        var confidence = Confidence.Read(arguments, Transform.Plain);
        (bool isLinear, bool isRobust) = (arguments.Get(Linear), arguments.Get(Robust));
        Func<double, double> ratio = isLinear ? beta => Math.Max(0, 1 + beta) : Math.Exp;
        return workspace =>
        {
            endpoint.NoteCompetition(workspace.Notes, "The ratios are of cause-specific hazards, not of risks.");
            if (!isRobust)
                endpoint.NoteDependence(workspace.Notes);
            var rows = new Table("term", "estimate", "se", "ratio", "lower", "upper", "z", "p", "phChiSquare", "phP");
            var summary = new Table("events", "logLikelihood", "likelihoodRatio", "wald", "score", "df", "p");
            foreach (Model part in new Survey(workspace, arguments, model).Groups)
            {
                CoxFit? fit = Fit(workspace, arguments, part);
                Maximum? maximum = fit?.Maximum is { HasConverged: true, Free.Length: > 0 } found ? found : null;
                Matrix<double>? covariance = maximum is not null && isRobust ? fit!.Likelihood.RobustCovariance(maximum) : maximum?.Covariance;
                double[]? tests = maximum is { Infinite: [] } && !isLinear ? fit!.Likelihood.ProportionalityTests(maximum) : null;
                foreach ((int j, Column column) in part.Columns.Index())
                {
                    (double estimate, double se, double test) = maximum?.IsEstimated(j) == true
                        ? (maximum.Point[j] / column.Scale, Math.Sqrt(covariance![j, j]) / column.Scale, tests?[j] ?? double.NaN)
                        : (double.NaN, double.NaN, double.NaN);
                    rows.Add(part.Key, [column.Name, .. Maximum.Columns(estimate, se, confidence, ratio), test, Tails.ChiSquare(test, 1)]);
                }
                summary.Add(part.Key, fit is not null ? Tests(fit.Maximum, covariance, fit.Events) : [0, .. Enumerable.Repeat(Value.Null, 6)]);
            }
            return (rows, summary);
        };
    }

    private static Value[] Tests(Maximum maximum, Matrix<double>? covariance, double events)
    {
        int[] free = maximum.Free;
        double Form(double[] z, Matrix<double> v) =>
            free.Length == 0 ? double.NaN : QuadraticForm.Of([.. free.Select(j => z[j])], Sums.Part(v, free).ToArray()).ChiSquare;
        double logLikelihood = maximum.HasConverged ? maximum.Last.LogLikelihood : double.NaN;
        double ratio = Math.Max(0, 2 * (logLikelihood - maximum.First.LogLikelihood));
        double wald = covariance is not null && maximum.Infinite.Length == 0 ? Form(maximum.Point, covariance) : double.NaN;
        return [events, logLikelihood, ratio, wald, Form(maximum.First.Score, maximum.First.Information), free.Length, Tails.ChiSquare(ratio, free.Length)];
    }
}
