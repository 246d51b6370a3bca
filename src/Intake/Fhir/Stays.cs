namespace CohortGrains.Intake.Fhir;

/// <summary>An inpatient Encounter that has begun, with those that are part of it.</summary>
internal sealed class Stay(ResourceVersion version, EncounterExtract encounter)
{
    public ResourceVersion Version => version;

    public EncounterExtract Encounter => encounter;

    public List<EncounterExtract> Parts { get; } = [];

    public Moment Start => encounter.Start ?? Moment.Unknown;

    public Moment End => encounter.End ?? Moment.Unknown;

    public Moment? Infection { get; set; }

    /// <summary>Whether a bad row concerns it, so that it gives no event.</summary>
    public bool IsSpoilt { get; set; }

    public bool MayHold(Moment moment) => !moment.IsBefore(Start) && !End.IsBefore(moment);
}

/// <summary>Decides which Encounters are stays, so that none is counted twice.</summary>
internal sealed class Stays
{
    private const int DeepestPart = 32;

    private readonly ResourceIndex _index;
    private readonly Dictionary<string, Stay> _byKey = [];

    public Stays(ResourceIndex index, BadRows bad, Remarks remarks)
    {
        _index = index;
        List<ResourceVersion> parts = [];
        foreach (ResourceVersion version in index.All.Where(one => one.Key.StartsWith("Encounter/", StringComparison.Ordinal) && !one.Key.Contains('#')))
        {
            var encounter = version.Extract as EncounterExtract;
            if (encounter is { IsInpatient: true, Progress: Progress.Open or Progress.Ended })
            {
                if (Whole(version, out string? fault) != version)
                    parts.Add(version);
                else
                    Add(new Stay(version, encounter), fault, bad);
            }
            else if (version.Fault is { } fault)
                bad.Add(version.Bad(fault));
            else if (encounter is null or { Progress: Progress.Cancelled })
                Cancelled.Add(version);
            else
                remarks.Add("Encounter", "left out as planned or not of an inpatient class", encounter.IsInpatient ? "planned" : encounter.Class ?? "planned");
        }
        foreach (ResourceVersion part in parts)
            AddPart(part, bad, remarks);
        ByPatient = All.OrderBy(stay => stay.Start.First.Value).ToLookup(stay => index.References.Resolve(stay.Encounter.Patient));
        foreach (IGrouping<string?, Stay> own in ByPatient.Where(group => group.Key is not null))
        {
            foreach ((_, Stay later) in own.Zip(own.Skip(1)).Where(pair => Overlap(pair.First, pair.Second)))
                remarks.Add("stay", "begun before the patient's previous one ended, and counted as well since no 'partOf' joins them", later.Version.Key);
        }
    }

    public IEnumerable<Stay> All => _byKey.Values;

    /// <summary>In order of admission.</summary>
    public ILookup<string?, Stay> ByPatient { get; }

    public List<ResourceVersion> Cancelled { get; } = [];

    /// <summary>The stay that an Encounter is, or is part of.</summary>
    public Stay? Of(string? encounter) => _index.Find(encounter) is { } version ? _byKey.GetValueOrDefault(Whole(version, out _).Key) : null;

    private static bool Overlap(Stay earlier, Stay later) =>
        !earlier.IsSpoilt && !later.IsSpoilt && (earlier.Encounter.End is not { } end || later.Start.IsBefore(end));

    private void Add(Stay stay, string? linkFault, BadRows bad)
    {
        _byKey[stay.Version.Key] = stay;
        string? fault = stay.Version.Fault ?? linkFault ?? stay.Encounter switch
        {
            { Start: null } => "'period.start' is missing.",
            { Progress: Progress.Ended, End: null } => "its status is 'finished' or 'unknown', but 'period.end' is missing.",
            { Progress: Progress.Open, Died: true } => "its status says that it is under way, but its discharge disposition is a death.",
            _ => null,
        };
        stay.IsSpoilt = fault is not null;
        if (fault is not null)
            bad.Add(stay.Version.Bad(fault));
    }

    private void AddPart(ResourceVersion part, BadRows bad, Remarks remarks)
    {
        remarks.Add("Encounter", "read as part of another, not as a stay", part.Key);
        if (Of(part.Key) is not { } stay)
            return;
        stay.Parts.Add((EncounterExtract)part.Extract);
        if (part.Fault is not { } fault)
            return;
        bad.Add(part.Bad(fault));
        stay.IsSpoilt = true;
    }

    /// <summary>The outermost inpatient Encounter around this one, or else itself.</summary>
    private ResourceVersion Whole(ResourceVersion version, out string? fault)
    {
        ResourceVersion whole = version;
        fault = null;
        var inner = version.Extract as EncounterExtract;
        for (int depth = 0; inner?.PartOf is { } target; depth++)
        {
            ResourceVersion? outer = _index.Find(target);
            if (depth == DeepestPart)
            {
                fault = $"'partOf' {target} leads in a circle.";
                return version;
            }
            if (outer?.Extract is not EncounterExtract around)
            {
                fault = $"it is part of {target}, which is not among the readable Encounters, so it may not be a whole stay.";
                break;
            }

            // A newborn's Encounter may be part of the mother's.
            if (inner.Patient is not null && around.Patient is not null
                && _index.References.Resolve(inner.Patient) != _index.References.Resolve(around.Patient))
                break;
            (whole, inner) = (around.IsInpatient ? outer : whole, around);
        }
        return whole;
    }
}
