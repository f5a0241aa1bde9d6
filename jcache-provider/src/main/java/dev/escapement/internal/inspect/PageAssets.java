package dev.escapement.internal.inspect;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.escapement.internal.copy.ClassSignatures;
import java.util.Base64;

/** The style and the script of the page, which carries both inside itself. */
final class PageAssets {
  static final String STYLE =
      """
      :root { color-scheme: light dark; --page: #f4f5f7; --card: #fff; --ink: #1c2430; --soft: #5b6675; --rule: #dfe3e8; --line: #1a62ba; --mark: #b93c0a; }
      @media (prefers-color-scheme: dark) {
        :root { --page: #14181e; --card: #1e242d; --ink: #e6eaf0; --soft: #9aa6b5; --rule: #343d49; --line: #6cb0ff; --mark: #ffa066; }
      }
      * { box-sizing: border-box; }
      [hidden] { display: none !important; }
      body { margin: 0 auto; padding: 14px clamp(10px, 2vw, 24px); max-width: 1400px; background: var(--page); color: var(--ink); font: 14px/1.4 system-ui, sans-serif; overflow-wrap: anywhere; }
      h1 { margin: 0; font-size: 22px; }
      h2 { margin: 0; font-size: 15px; }
      h3 { margin: 8px 0 4px; font-size: 13px; }
      p { margin: 4px 0 8px; }
      a { color: var(--line); }
      header p, dt, label, small, .note { color: var(--soft); }
      .alert { color: var(--mark); font-weight: 600; }
      :focus-visible { outline: 2px solid var(--line); outline-offset: 1px; }
      .card, details { margin-bottom: 6px; background: var(--card); border: 1px solid var(--rule); border-radius: 8px; }
      .card { padding: 10px 14px; }
      .tools, form { display: flex; flex-wrap: wrap; gap: 8px; align-items: end; }
      .tools { gap: 8px 32px; }
      form { flex: 1 1 260px; }
      form[role] { flex: 3 1 440px; }
      label { display: grid; flex: 1 1 130px; font-size: 12px; }
      label.filter { max-width: 320px; margin: 10px 0 6px; }
      input, select, button { min-height: 36px; padding: 4px 10px; border: 1px solid var(--soft); border-radius: 6px; background: var(--card); color: var(--ink); font: 16px system-ui, sans-serif; }
      input, select { width: 100%; min-width: 0; }
      button { border-color: currentColor; color: var(--line); font-size: 14px; font-weight: 600; cursor: pointer; }
      .removal button { color: var(--mark); }
      #said:not(:empty) { margin: 8px 0; font-weight: 600; }
      summary { display: grid; grid-template-columns: minmax(0, 3fr) repeat(5, minmax(0, 1fr)); gap: 2px 12px; align-items: center; padding: 7px 14px; border-radius: 8px; cursor: pointer; }
      summary h2::before { content: "\\25B8\\A0" / ""; color: var(--soft); }
      [open] summary h2::before { content: "\\25BE\\A0" / ""; }
      summary span { font-weight: 600; }
      small { display: block; font-size: 12px; font-weight: 400; }
      .inside { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(300px, 100%), 1fr)); gap: 0 28px; padding: 4px 14px 10px; border-top: 1px solid var(--rule); }
      @media (max-width: 700px) {
        summary { grid-template-columns: repeat(3, minmax(0, 1fr)); }
        summary h2 { grid-column: 1 / -1; }
      }
      dl { display: flex; flex-wrap: wrap; gap: 4px 22px; margin: 6px 0; }
      dt { font-size: 12px; }
      dd { margin: 0; font-weight: 600; }
      table { width: 100%; border-collapse: collapse; }
      td { padding: 2px 0; border-top: 1px solid var(--rule); }
      td + td { padding-left: 12px; text-align: right; white-space: nowrap; }
      ul { display: flex; flex-wrap: wrap; gap: 4px; margin: 4px 0 8px; padding: 0; list-style: none; }
      li { padding: 1px 8px; background: var(--page); border: 1px solid var(--rule); border-radius: 4px; }
      svg { display: block; width: 100%; max-height: 190px; }
      svg text { fill: var(--soft); font-size: 13px; }
      .grid { stroke: var(--rule); }
      polygon { fill: var(--line); opacity: .1; }
      polyline { fill: none; stroke: var(--line); stroke-width: 2; }
      .point { fill: var(--line); }
      svg .now { fill: var(--mark); }
      path.now { stroke: var(--mark); stroke-dasharray: 3 3; }
      """;

  /** It filters the caches, and sends removals as JSON, which no form on another site can. */
  static final String SCRIPT =
      """
      const said = document.getElementById('said');
      said.textContent = sessionStorage.getItem('escapement.said');
      sessionStorage.removeItem('escapement.said');
      if (said.textContent) said.focus();
      document.getElementById('filter').addEventListener('input', event => {
        const part = event.target.value.toLowerCase();
        for (const cache of document.querySelectorAll('details')) {
          cache.hidden = !cache.querySelector('h2').textContent.toLowerCase().includes(part);
        }
      });
      async function remove(form) {
        if (top !== self) throw new Error('Nothing is removed from inside a frame.');
        const body = JSON.stringify(Object.fromEntries(new FormData(form)));
        const path = location.origin + location.pathname.replace(/\\/?$/, '/removals');
        // The second header makes Spring Security refuse with a status, and not with a login.
        const headers = {'Content-Type': 'application/json', 'X-Requested-With': 'XMLHttpRequest'};
        const send = token => fetch(path, {method: 'POST', headers: {...headers, ...token}, body, redirect: 'error'});
        const meta = document.querySelector('meta[data-header]');
        const tokens = [meta ? {[meta.dataset.header]: meta.content} : {}];
        // A server that lets scripts read this cookie usually takes no other form of its CSRF token.
        const cookie = document.cookie.match(/(?:^|; )XSRF-TOKEN=([^;]*)/);
        if (cookie && (!meta || meta.dataset.header === 'X-XSRF-TOKEN')) tokens.unshift({'X-XSRF-TOKEN': decodeURIComponent(cookie[1])});
        let response = await send(tokens[0]);
        if (tokens[1] && [401, 403].includes(response.status)) response = await send(tokens[1]);
        const answer = await response.json().catch(() => ({}));
        if (!response.ok) throw new Error(answer.message || 'The server refused, with status ' + response.status + '.');
        sessionStorage.setItem('escapement.said', answer.message);
        location.reload();
      }
      document.querySelectorAll('form.removal').forEach(form => form.addEventListener('submit', event => {
        event.preventDefault();
        remove(form).catch(failure => {
          said.className = 'alert';
          said.textContent = failure.message;
          said.focus();
        });
      }));
      """;

  /** No other script may run, and nothing may be fetched from elsewhere. */
  static final String POLICY =
      "default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self';"
          + " form-action 'self'; base-uri 'none'; script-src 'sha256-"
          + Base64.getEncoder().encodeToString(ClassSignatures.sha256(SCRIPT.getBytes(US_ASCII)))
          + "'";

  private PageAssets() {}
}
