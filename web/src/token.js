// The user's token. It is never in a cookie, so no other site can make the browser send it.

const KEY = "kcs-token";

export function storedToken() {
  return sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);
}

/**
 * @param {string} token
 * @param {boolean} outlivesTab
 */
export function storeToken(token, outlivesTab) {
  forgetToken();
  (outlivesTab ? localStorage : sessionStorage).setItem(KEY, token);
}

export function forgetToken() {
  sessionStorage.removeItem(KEY);
  localStorage.removeItem(KEY);
}
