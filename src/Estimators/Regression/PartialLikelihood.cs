using CohortGrains.Estimators.Cohorts;
using CohortGrains.Estimators.Folds;
using CohortGrains.Estimators.Tallies;
using MathNet.Numerics.LinearAlgebra;

namespace CohortGrains.Estimators.Regression;

/// <summary>Cox's partial likelihood, Andersen and Borgan (1984), (7.2) to (7.7), from sums that the strata give.</summary>
internal sealed class PartialLikelihood(Model model, Func<Fold, Statistic> run, bool isEfron, bool isLinear)
{
    private readonly int _size = model.Columns.Length;
    private readonly int _triangle = Sums.Triangle(model.Columns.Length);
    private (double[] Point, Baseline[] Baselines)? _last;

    public Model Model => model;

    private bool HasLocalBaselines { get; init; }

    /// <summary>Of all strata of a cohort. If no baseline spans two of them, each takes whole steps by itself.</summary>
    public static PartialLikelihood Over(CohortDefinition definition, Model model, Func<Fold, Statistic> run, bool isEfron, bool isLinear) =>
        new(model, run, isEfron, isLinear)
        {
            HasLocalBaselines = model.Within.Length > 0 && definition.Strata.All(name => model.Within.Any(within => within.Name == name)),
        };

    public Baseline[] Baselines(double[] point)
    {
        if (_last?.Point != point)
        {
            _last = (point, [.. model.ByBaseline(run(new RiskSetFold(model, new(point, isLinear))))
                .Select(entry => Baseline.Of(entry.Group, entry.Series, isEfron))]);
        }
        return _last.Value.Baselines;
    }

    /// <summary>The events, the log likelihood, the score, and three triangles: squares by risk, squared means, and squares of the events.</summary>
    public double[] Totals(double[] point)
    {
        double[] totals = new double[2 + _size + 3 * _triangle];
        if (HasLocalBaselines)
            return Total(new OwnBaselinesFold(model, new(point, isLinear), isEfron), totals.Length);
        Baseline[] baselines = Baselines(point);
        foreach (EventTime time in baselines.SelectMany(baseline => baseline.Times))
        {
            (totals[0], totals[1]) = (totals[0] + time.Events, totals[1] + time.LogLikelihood);
            time.AddScore(totals.AsSpan(2), 1);
            time.AddSquaredMeans(totals.AsSpan(2 + _size + _triangle), 1);
        }
        double[] squares = Squares(point, baselines, 1, (_, _) => 1);
        squares.AsSpan(0, _triangle).CopyTo(totals.AsSpan(2 + _size));
        squares.AsSpan(_triangle).CopyTo(totals.AsSpan(2 + _size + 2 * _triangle));
        return totals;
    }

    /// <summary>Null if there are no events.</summary>
    public (Maximum Maximum, double Events)? Fit(double[]? guess)
    {
        double[] start = new double[_size], totals = Totals(start);
        return totals[0] == 0
            ? null
            : (Maximum.Find(point => Evaluate(Totals(point), isObserved: isLinear), start, Evaluate(totals, isObserved: false), guess: guess), totals[0]);
    }

    /// <summary>The sandwich, by subject.</summary>
    public Matrix<double> RobustCovariance(Maximum maximum)
    {
        HazardSteps[] steps = HazardSteps.Of(Baselines(maximum.Point), 1 + 2 * _size, (time, all, own) =>
        {
            (all[0], own[0]) = (time.Hazard, -time.TiedHazard);
            time.AddSlope(all[1..], 1);
            time.AddTiedSlope(own[1..], -1);
            time.AddMeans(own[(1 + _size)..], 1 / time.Events);
        });
        return maximum.Covariance * Sums.Symmetric(Total(new ResidualsFold(model, new(maximum.Point, isLinear), steps), _triangle), _size) * maximum.Covariance;
    }

    /// <summary>For each term, the score test of adding it times 1 − S(t−), where S is Kaplan-Meier of all: Grambsch and Therneau (1994).</summary>
    public double[] ProportionalityTests(Maximum maximum)
    {
        Baseline[] baselines = Baselines(maximum.Point);
        Dictionary<Moment, double> shares = EventShares(Series.Sum([.. baselines.Select(baseline => baseline.Changes)]));
        double Weight(EventTime time, int power) => power == 0 ? shares[time.Moment] : shares[time.Moment] * shares[time.Moment];
        (double[] squares, double[] score) = (Squares(maximum.Point, baselines, 2, Weight), new double[_size]);
        Matrix<double> sizes = Sums.Symmetric(squares.AsSpan(_triangle), _size);
        foreach (EventTime time in baselines.SelectMany(baseline => baseline.Times))
        {
            time.AddScore(score, Weight(time, 0));
            time.AddSquaredMeans(squares, -Weight(time, 0));
            time.AddSquaredMeans(squares.AsSpan(_triangle), -Weight(time, 1));
        }
        Matrix<double> cross = Sums.Symmetric(squares, _size), variance = Sums.Symmetric(squares.AsSpan(_triangle), _size) - cross * maximum.Covariance * cross;
        return [.. score.Select((u, j) => variance[j, j] > 1e-9 * sizes[j, j] ? u * u / variance[j, j] : double.NaN)];
    }

    private static Dictionary<Moment, double> EventShares(Series changes)
    {
        Dictionary<Moment, double> shares = [];
        (double atRisk, double survival) = (0, 1);
        for (int i = 0; i < changes.Count; atRisk -= changes[i++][RiskSetFold.AtRisk])
        {
            if (changes[i][RiskSetFold.Events] is > 0 and var events)
                (shares[changes.Keys[i]], survival) = (1 - survival, survival * (1 - events / atRisk));
        }
        return shares;
    }

    private Evaluation Evaluate(double[] totals, bool isObserved)
    {
        Matrix<double> Part(int index) => Sums.Symmetric(totals.AsSpan(2 + _size + index * _triangle), _size);
        Matrix<double> squares = Part(isObserved ? 2 : 0);
        return new Evaluation(totals[1], totals[2..(2 + _size)], squares - Part(1), [.. squares.Diagonal()]);
    }

    private double[] Squares(double[] point, Baseline[] baselines, int width, Func<EventTime, int, double> weight) => Total(
        new SquaresFold(model, new(point, isLinear), HazardSteps.Of(baselines, width, (time, all, own) =>
        {
            for (int i = 0; i < width; i++)
                (all[i], own[i]) = (weight(time, i) * time.Hazard, -weight(time, i) * time.TiedHazard);
        })),
        (width + 1) * _triangle);

    private double[] Total(Fold fold, int width) => run(fold).Total(width);
}
