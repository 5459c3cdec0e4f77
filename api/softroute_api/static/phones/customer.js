import { keepDoing, refresh } from "../fresh.js";

keepDoing(() => refresh(["visit"]), 5);
