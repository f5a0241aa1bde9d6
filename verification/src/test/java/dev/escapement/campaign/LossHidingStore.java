package dev.escapement.campaign;

import dev.escapement.tier.TierStore;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A broken store. When its log has overflowed, it still shows a reader's last record and none after
 * it, so that reader misses invalidations and cannot tell.
 */
final class LossHidingStore implements InvocationHandler {
  static final String PROPERTY = "campaign.hideLoss";

  private final TierStore store;
  private final Map<Long, ByteBuffer> seen = new ConcurrentHashMap<>();

  private LossHidingStore(TierStore store) {
    this.store = store;
  }

  static TierStore ifAsked(TierStore store) {
    if (!Boolean.getBoolean(PROPERTY)) {
      return store;
    }
    Class<?>[] types = {TierStore.class};
    return (TierStore)
        Proxy.newProxyInstance(TierStore.class.getClassLoader(), types, new LossHidingStore(store));
  }

  @Override
  public Object invoke(Object proxy, Method method, Object[] arguments) throws Exception {
    return switch (method.getName()) {
      case "append" ->
          store
              .append((ByteBuffer) arguments[0])
              .thenApply(
                  sequence -> {
                    seen.put(sequence, (ByteBuffer) arguments[0]);
                    return sequence;
                  });
      case "read" ->
          store
              .read((Long) arguments[0], (Integer) arguments[1])
              .thenApply(records -> hideLoss((Long) arguments[0], records));
      case "awaitAndRead" -> store.awaitRecord((Long) arguments[0] + 1).thenApply(any -> List.of());
      default -> method.invoke(store, arguments);
    };
  }

  private List<ByteBuffer> hideLoss(long first, List<ByteBuffer> records) {
    for (int index = 0; index < records.size(); index++) {
      seen.put(first + index, records.get(index));
    }
    return records.isEmpty() && seen.containsKey(first) ? List.of(seen.get(first)) : records;
  }
}
