package dev.escapement.internal.store;

import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.tiering.TierSettings;
import dev.escapement.tier.RemoteTier;
import java.util.function.ToIntBiFunction;

/**
 * What the front decides about a {@link RemoteStore}.
 *
 * @param local the bound and the hooks of the local copies; its expiry is that of the entries
 * @param localExpiry in clock units
 * @param refreshAfter in clock units
 * @param weigher gives the weight of a key and a stored value
 */
public record RemoteSettings(
    String name,
    RemoteTier tier,
    TierSettings tierSettings,
    EngineSettings local,
    long localExpiry,
    long refreshAfter,
    boolean writesThrough,
    ToIntBiFunction<Object, Object> weigher) {}
