// Photos and signatures that wait to be sent. They are too large for localStorage, so IndexedDB keeps them.

const LONGEST_SIDE = 1600; // Pixels. A label can still be read, and a photo is some 300 kB.
const memory = new Map();

const outcome = (request) => new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }));

async function stored(mode, use) {
  const opening = indexedDB.open("softroute pictures");
  opening.onupgradeneeded = () => opening.result.createObjectStore("pictures");
  const database = await outcome(opening);
  const transaction = database.transaction("pictures", mode);
  const request = use(transaction.objectStore("pictures"));
  await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject })).finally(() => database.close());
  return request.result;
}

/** Keeps a picture's bytes. Where the browser stores nothing, they last as long as the page. */
export async function keepPicture(id, picture) {
  const bytes = await picture.arrayBuffer();
  await stored("readwrite", (pictures) => pictures.put(bytes, id)).catch(() => memory.set(id, bytes));
}

export const keptPicture = async (id) => memory.get(id) ?? stored("readonly", (pictures) => pictures.get(id));

export const forgetPicture = async (id) => memory.delete(id) || stored("readwrite", (pictures) => pictures.delete(id)).catch(() => {});

/** Makes a camera's photo small enough for a weak signal. Drawing it turns it upright and leaves its metadata behind. */
export async function shrunk(file) {
  const photo = await createImageBitmap(file);
  const scale = Math.min(1, LONGEST_SIDE / Math.max(photo.width, photo.height));
  const canvas = Object.assign(document.createElement("canvas"), { width: Math.ceil(photo.width * scale), height: Math.ceil(photo.height * scale) });
  canvas.getContext("2d").drawImage(photo, 0, 0, canvas.width, canvas.height);
  photo.close();
  return new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.8));
}
