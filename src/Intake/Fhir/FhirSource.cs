using CohortGrains.Estimators;
using CohortGrains.Estimators.Cohorts;
using CohortGrains.Intake.Inputs;

namespace CohortGrains.Intake.Fhir;

/// <summary>The hospital stays in FHIR R4 files, by the mapping in docs/fhir.md.</summary>
internal sealed class FhirSource : IEventSource
{
    private readonly ResourceReader _resources;
    private readonly DateTimeOffset _now;
    private readonly Findings _findings;

    private FhirSource(IReadOnlyList<InputFile> files, IntakeOptions options, Findings findings)
    {
        (Definition, _now, _findings) = (FhirDefinition.From(options), options.Now, findings);
        string[] codes = [.. options.InfectionCodes.Select(code => code.Trim()).Where(code => code.Length > 0)];
        _resources = new ResourceReader(Definition, codes);
        foreach (InputFile file in files)
        {
            using TextReader text = TextInput.Open(file, options.Table.Encoding, findings);
            new ResourceScanner(file.Name, _resources, findings).Scan(text);
        }
        string contents = string.Join(", ", _resources.Counts.Select(type => $"{Wording.Number(type.Value)} {type.Key}").DefaultIfEmpty("no resource"));
        if (_resources.Rejected.Count == 0 && !_resources.Index.All.Any(version => version.Key.StartsWith("Encounter/", StringComparison.Ordinal)))
        {
            throw RefusalException.Invalid(
                $"Stays come from Encounter resources, and the files hold {contents}. Give all the files of the export, or its folder.");
        }
        if (!_resources.Counts.ContainsKey("Patient") && FhirDefinition.NeedsPatients(Definition))
            throw RefusalException.Invalid($"The covariates 'sex' and 'age' come from Patient resources, and the files hold {contents}.");
        findings.Add($"FHIR R4: {contents}; dates are those of the zone {((CalendarClock)Definition.Clock).Zone.Name}.");

        bool hasConditions = _resources.Counts.ContainsKey("Condition");
        Replaces = hasConditions && codes.Length > 0 ? [StayEvents.StayPrefix, StayEvents.InfectionId] : [StayEvents.StayPrefix];
        if (hasConditions && codes.Length == 0)
            findings.Add("No infection is read: list the codes of the Conditions that are one with --infection-codes.");
        if (_resources.Conditions.UnmatchedCodes.Any())
            findings.Add($"No Condition in the files has the code {string.Join(" or ", _resources.Conditions.UnmatchedCodes.Select(Wording.Quote))}.");
    }

    public CohortDefinition Definition { get; }

    public IReadOnlyList<string> Replaces { get; }

    public string AmountRead => Wording.Count(_resources.Counts.Values.Sum(), "resource");

    /// <summary>Reads all the files, since a resource may refer to one in any other.</summary>
    /// <exception cref="RefusalException">The files or the options cannot give a cohort of stays.</exception>
    public static IEventSource Open(IReadOnlyList<InputFile> files, IntakeOptions options, Findings findings) => new FhirSource(files, options, findings);

    public IEnumerable<EventChunk> Read(BadRows bad)
    {
        ResourceIndex index = _resources.Index;
        _resources.Rejected.ForEach(bad.Add);
        foreach (ResourceVersion version in index.All.Where(version => version.Fault is not null && !IsJudgedWithItsStay(version)))
            bad.Add(version.Bad(version.Fault!));
        var remarks = new Remarks();
        var stays = new Stays(index, bad, remarks);
        Infections.Link(index, stays, bad, remarks);

        var events = new StayEvents(Definition, index, _now, remarks);
        IEnumerable<(ResourceVersion, string?)> outcomes = stays.All.Where(stay => !stay.IsSpoilt).Select(stay => (stay.Version, events.Add(stay)))
            .Concat(stays.Cancelled.Select(version => (version, events.Cancel(version))));
        foreach ((ResourceVersion version, string? fault) in outcomes)
        {
            if (fault is not null)
                bad.Add(version.Bad(fault));
            if (events.Batches.Count is >= IEventSource.EventsInChunk and int full)
                yield return new EventChunk(events.Batches.Take(), full);
        }
        remarks.Tell(_findings);
        if (events.Batches.Count is > 0 and int rest)
            yield return new EventChunk(events.Batches.Take(), rest);
    }

    private static bool IsJudgedWithItsStay(ResourceVersion version) =>
        version.Extract is InfectionExtract || (version.Key.StartsWith("Encounter/", StringComparison.Ordinal) && !version.Key.Contains('#'));
}
