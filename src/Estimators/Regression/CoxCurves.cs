using CohortGrains.Estimators.Answers;
using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Cohorts;
using CohortGrains.Estimators.Curves;
using CohortGrains.Estimators.Rates;
using CohortGrains.Estimators.Resampling;
using CohortGrains.Estimators.Smoothing;
using MathNet.Numerics.LinearAlgebra;

namespace CohortGrains.Estimators.Regression;

/// <summary>What a Cox model says of the course of time: its baseline, and the prospects of a subject with given values.</summary>
internal static class CoxCurves
{
    private static readonly Parameter<double> Bandwidth = Parameters.Positive(
        "bandwidth", "Give the baseline hazard itself, smoothed this far on each side. Default: its integral.");

    private static readonly Parameter<bool> OfStates = Parameters.Choice(
        "measure", "Survival without the event, or the probability of each state, from a model for each transition.", ("survival", false), ("states", true));

    public static readonly Estimator BaselineEntry = new(
        "cox-baseline", "A Cox model's cumulative hazard where all terms are 0.", [Timeline.TimesParameter, Bandwidth, Kernel.Parameter, .. Cox.Common],
        PrepareBaseline, Resampled.Nothing);

    public static readonly Estimator PredictEntry = new(
        "cox-predict",
        "Survival or state probabilities by Cox models, for a subject with given values.",
        [Model.At, OfStates, Timeline.TimesParameter, Confidence.ProbabilityInterval, .. Cox.Common.Except([Cox.Linear, ReferenceRate.Parameter])],
        arguments => arguments.Get(OfStates) ? CoxStates.Prepare(arguments) : PrepareSurvival(arguments),
        Resampled.Nothing);

    /// <summary>Only from a fit whose coefficients are all finite.</summary>
    private static CoxFit? SoundFit(Workspace workspace, Arguments arguments, Model model)
    {
        if (Cox.Fit(workspace, arguments, model) is not { } fit)
            return null;
        if (fit.Maximum.IsSound)
            return fit;
        model.Note(workspace.Notes, "Without finite coefficients there is no curve.");
        return null;
    }

    private static Computation PrepareBaseline(Arguments arguments)
    {
        if (!arguments.Has(Bandwidth))
            arguments.Forbid(Kernel.Parameter, "without bandwidth");
        var confidence = Confidence.Read(arguments, Transform.Log);
        return Curves(
            arguments, (_, part) => [.. part.Columns.Select(column => -column.Centre / column.Scale)], confidence.OfHazard, "It is a cause-specific hazard.");
    }

    private static Computation PrepareSurvival(Arguments arguments)
    {
        var confidence = Confidence.Read(arguments, Confidence.ProbabilityInterval);
        if (Endpoint.Read(arguments).Recurs)
            throw RefusalException.Invalid("The event is recurrent, so there is no survival to predict. cox-baseline gives the expected number of events.");
        return Curves(
            arguments, (survey, part) => survey.At(part, arguments), (hazard, se) => confidence.OfProbability(Math.Exp(-hazard), Math.Exp(-hazard) * se),
            "One minus this curve overstates the risk; measure=states gives it.");
    }

    private static Computation Curves(Arguments arguments, Func<Survey, Model, double[]?> subject, Func<double, double, Estimate> show, string ofCompetition)
    {
        (var endpoint, var timeline) = (Endpoint.Read(arguments), Timeline.Read(arguments));
        var model = Model.Read(arguments, endpoint);
        string[] within = [.. model.Within.Select(of => of.Name), .. model.IsByTransition ? [Model.Transition] : Array.Empty<string>()];
        return workspace =>
        {
            endpoint.NoteCompetition(workspace.Notes, ofCompetition);
            endpoint.NoteDependence(workspace.Notes);
            var rows = new Table([.. within, "time", "estimate", "se", "lower", "upper"]);
            var survey = new Survey(workspace, arguments, model);
            foreach (Model part in survey.Groups)
            {
                if (subject(survey, part) is not { } x || SoundFit(workspace, arguments, part) is not var (likelihood, maximum, _))
                    continue;
                Matrix<double> covariance = arguments.Get(Cox.Robust) && x.Length > 0 ? likelihood.RobustCovariance(maximum) : maximum.Covariance;
                double risk = new RelativeRisk(maximum.Point, arguments.Get(Cox.Linear)).Of([.. x], out _);
                if (double.IsNaN(risk))
                    part.Note(workspace.Notes, "These values of the terms are too far from the data for an estimate.");
                foreach (Baseline baseline in likelihood.Baselines(maximum.Point))
                {
                    if (!arguments.Has(Bandwidth))
                        ReportedTimes.NoteIfPast(workspace.Notes, timeline, baseline.Changes.Keys[^1].Tick);
                    var curve = arguments.Has(Bandwidth) ? Smoothed(arguments, timeline, baseline) : Cumulative(timeline, baseline, x, covariance);
                    foreach ((double time, double hazard, double variance) in curve)
                    {
                        Estimate now = show(risk * hazard, risk * Math.Sqrt(variance));
                        rows.Add(part.Key, [.. baseline.Key.Values.Select(value => (Value)value), time, now.Value, now.Se, now.Lower, now.Upper]);
                    }
                }
            }
            return (rows, null);
        };
    }

    /// <summary>Per unit of the subject's risk. The variance is that of the jumps plus what the coefficients pass on.</summary>
    private static IEnumerable<(double Time, double Hazard, double Variance)> Cumulative(
        Timeline timeline, Baseline baseline, double[] x, Matrix<double> covariance)
    {
        (double hazard, double variance, double[] slope, int taken) = (0, 0, new double[x.Length], 0);
        foreach ((double time, int rank) in ReportedTimes.Of(timeline, [.. baseline.Times.Select(time => time.Moment)]))
        {
            for (; taken < rank; taken++)
            {
                EventTime step = baseline.Times[taken];
                (hazard, variance) = (hazard + step.Hazard, variance + step.Variance);
                Sums.Add(slope, step.Hazard, x);
                step.AddSlope(slope, -1);
            }
            var gradient = Vector<double>.Build.Dense(slope);
            yield return (time, hazard, variance + (x.Length == 0 ? 0 : gradient * (covariance * gradient)));
        }
    }

    private static IEnumerable<(double Time, double Hazard, double Variance)> Smoothed(Arguments arguments, Timeline timeline, Baseline baseline)
    {
        StudyClock clock = timeline.Clock;
        var smoother = new Smoother(
            [.. baseline.Times.Select(time => new Jump(clock.Time(time.Moment.Tick), time.Hazard, time.Variance))],
            clock.Time(Math.Max(0, baseline.Changes.Keys[0].Tick)), clock.Time(baseline.Changes.Keys[^1].Tick), arguments.Get(Kernel.Parameter)!);
        return smoother.Times(timeline.Times).Select(time => (time, Math.Max(0, smoother.At(time, arguments.Get(Bandwidth)).Hazard), double.NaN));
    }
}
