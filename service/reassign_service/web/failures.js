// Tells the service's own answers from those of a proxy, whose statuses say nothing about a problem.

const TYPE_PREFIX = "urn:reassign:";

/**
 * @typedef {object} Failure
 * @property {string | null} reason The end of the service's problem type, such as "not-found". A proxy's has none.
 * @property {string} detail
 * @property {string} [code] The rule that refused, where the reason does not say enough.
 * @property {Record<string, string>} [about] The names that go with the code.
 * @property {{field: string, message: string}[]} [errors]
 * @property {{option: string, value: string, meaning: string}[]} [choices]
 */

/**
 * Why a request failed, or null if it succeeded.
 * @param {Response} response
 * @returns {Promise<Failure | null>}
 */
export async function failureOf(response) {
  // The API never answers with a page, but a proxy's maintenance page may come with status 200.
  const isPage = response.headers.get("Content-Type")?.startsWith("text/html");
  if (response.ok && !isPage) return null;
  const body = await response.json().catch(() => null);
  if (typeof body?.type === "string" && body.type.startsWith(TYPE_PREFIX)) {
    return { ...body, reason: body.type.slice(TYPE_PREFIX.length) };
  }
  return { reason: null, detail: `a proxy or another server answered with status ${response.status}` };
}
