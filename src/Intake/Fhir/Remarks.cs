using CohortGrains.Estimators;

namespace CohortGrains.Intake.Fhir;

/// <summary>Counts the cases of each decision, so that one finding speaks for them all.</summary>
internal sealed class Remarks
{
    private const int MostExamples = 8;

    private readonly OrderedDictionary<(string Noun, string Remark), (long Count, List<string> Examples)> _cases = [];

    public void Add(string noun, string remark, string example)
    {
        (long count, List<string> examples) = _cases.TryGetValue((noun, remark), out var known) ? known : (0, []);
        if (examples.Count <= MostExamples && !examples.Contains(example))
            examples.Add(example);
        _cases[(noun, remark)] = (count + 1, examples);
    }

    public void Tell(Findings findings)
    {
        foreach (((string noun, string remark), (long count, List<string> examples)) in _cases)
        {
            findings.Add(
                $"{Wording.Count(count, noun)} {remark}: {string.Join(", ", examples.Take(MostExamples))}{(examples.Count > MostExamples ? ", ..." : ".")}");
        }
    }
}
