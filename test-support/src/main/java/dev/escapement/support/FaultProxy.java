package dev.escapement.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Passes connections on to another port of 127.0.0.1, and can cut or stall them. */
public final class FaultProxy implements AutoCloseable {
  /** A client names itself within its first bytes. */
  private static final int GREETING = 1024;

  private final ServerSocket server;
  private volatile int target;
  private final Set<Link> links = ConcurrentHashMap.newKeySet();
  private final AtomicInteger releases = new AtomicInteger();
  private final AtomicLong answered = new AtomicLong();
  private volatile boolean inStep;
  private volatile boolean stalled;
  private volatile boolean answersStalled;
  private volatile @Nullable String cut;

  public FaultProxy(int target) throws IOException {
    this.target = target;
    server = Loopback.listen(Loopback.freePort());
    daemon(this::accept);
  }

  public int port() {
    return server.getLocalPort();
  }

  /** Returns how many bytes the server has sent. */
  public long bytesAnswered() {
    return answered.get();
  }

  /** Holds all bytes back, and keeps the connections open. */
  public void stall() {
    stalled = true;
  }

  /**
   * Holds back the bytes of the open connections whose first bytes hold a text, and lets new ones
   * pass. What was held arrives after {@link #heal}, even if its sender has long given up.
   */
  public void stallOpen(String text) {
    links.stream().filter(link -> link.greeting.contains(text)).forEach(link -> link.held = true);
  }

  /** Holds back only what the target sends. */
  public void stallAnswers() {
    answersStalled = true;
  }

  /** Passes later connections on to another port. */
  public void retarget(int port) {
    target = port;
  }

  /** Closes and refuses the connections whose first bytes hold a text; for "" that is all. */
  public void cut(String text) {
    cut = text;
    links.stream().filter(Link::isCut).forEach(Link::close);
  }

  /**
   * Makes a call, and counts the round trips that it waits for, one after the other. Answers are
   * held back and let through together after each pause. A pause that is too short counts too many,
   * and none can count too few.
   */
  public int roundTripsOf(Runnable call, Duration pause)
      throws InterruptedException, ExecutionException {
    inStep = true;
    try {
      FutureTask<Boolean> task = new FutureTask<>(call, true);
      daemon(task);
      for (int trips = 0; ; trips++) {
        try {
          task.get(pause.toNanos(), TimeUnit.NANOSECONDS);
          return trips;
        } catch (TimeoutException waiting) {
          releases.incrementAndGet();
        }
      }
    } finally {
      inStep = false;
    }
  }

  public void heal() {
    stalled = false;
    answersStalled = false;
    links.forEach(link -> link.held = false);
    cut = null;
  }

  private static void daemon(Runnable body) {
    Thread thread = new Thread(body, "fault-proxy");
    thread.setDaemon(true);
    thread.start();
  }

  private void accept() {
    while (!server.isClosed()) {
      try {
        Link link = new Link(server.accept());
        daemon(link::run);
      } catch (IOException closed) {
        // The loop's condition decides.
      }
    }
  }

  @Override
  public void close() throws IOException {
    server.close();
    cut("");
    stalled = false;
    answersStalled = false;
  }

  private final class Link {
    private final Socket near;
    private final Socket far = new Socket();
    private volatile String greeting = "";
    private volatile boolean held;

    Link(Socket near) {
      this.near = near;
    }

    boolean isCut() {
      String text = cut;
      return text != null && greeting.contains(text);
    }

    void run() {
      links.add(this);
      try {
        far.connect(new InetSocketAddress(Loopback.host(), target));
        daemon(() -> pump(far, near, false));
        pump(near, far, true);
      } catch (IOException refused) {
        close();
      }
    }

    private void pump(Socket from, Socket to, boolean listens) {
      byte[] buffer = new byte[16_384];
      try {
        to.setTcpNoDelay(true);
        for (int length; (length = from.getInputStream().read(buffer)) > 0; ) {
          String sofar = greeting;
          if (listens && sofar.length() < GREETING) {
            greeting = sofar + new String(buffer, 0, length, ISO_8859_1);
          }
          byte[] more = listens || !inStep ? new byte[0] : awaitRelease(from);
          while (stalled || held || (answersStalled && !listens)) {
            Thread.sleep(5);
          }
          if (isCut()) {
            break;
          }
          answered.addAndGet(listens ? 0 : length + more.length);
          to.getOutputStream().write(buffer, 0, length);
          if (more.length > 0) {
            to.getOutputStream().write(more);
          }
        }
      } catch (IOException | InterruptedException ended) {
        // Either side has gone, so both go.
      }
      close();
    }

    /** Returns the answers that have come meanwhile. */
    private byte[] awaitRelease(Socket from) throws IOException, InterruptedException {
      for (int seen = releases.get(); inStep && releases.get() == seen; ) {
        Thread.sleep(1);
      }
      return from.getInputStream().readNBytes(from.getInputStream().available());
    }

    void close() {
      links.remove(this);
      held = false;
      try (near;
          far) {
        near.setSoLinger(true, 0);
      } catch (IOException closedAlready) {
        // Nothing is left to do.
      }
    }
  }
}
